-- Times here are seconds since 1970. Overlays are part of a version's standing.

ALTER TABLE libraries ADD COLUMN flags TEXT NOT NULL DEFAULT '';    -- with spaces between them
ALTER TABLE libraries ADD COLUMN profile TEXT NOT NULL DEFAULT 'open';

-- What ties a library to a name (alias), another library (container, merge) or a user (wall).
CREATE TABLE library_ties (
    library_id TEXT NOT NULL REFERENCES libraries,
    kind TEXT NOT NULL,
    other TEXT NOT NULL,
    PRIMARY KEY (library_id, kind, other)
);

ALTER TABLE agents ADD COLUMN local_model BIGINT NOT NULL DEFAULT 0;

-- A rendition with redactions, or a preview, is a copy with a title and text of its own. For
-- any other, these are empty.
ALTER TABLE renditions ADD COLUMN title TEXT NOT NULL DEFAULT '';
ALTER TABLE renditions ADD COLUMN face TEXT NOT NULL DEFAULT '';    -- JSON, and short: it is held in memory
ALTER TABLE renditions ADD COLUMN body TEXT NOT NULL DEFAULT '';    -- JSON

CREATE TABLE stamps (
    id TEXT PRIMARY KEY,
    document_id TEXT NOT NULL REFERENCES documents,
    action TEXT NOT NULL,
    destination TEXT NOT NULL,
    content TEXT NOT NULL,        -- JSON
    UNIQUE (document_id, action, destination)
);

CREATE TABLE questions (
    id TEXT PRIMARY KEY,
    document_id TEXT NOT NULL REFERENCES documents,
    deadline BIGINT NOT NULL,
    content TEXT NOT NULL         -- JSON
);
CREATE INDEX questions_by_document ON questions (document_id);

-- `pii_flags` now redact. These documents get their copies when the data is next opened.
CREATE TABLE copies_to_make (document_id TEXT PRIMARY KEY);
INSERT INTO copies_to_make SELECT d.id FROM documents d
    JOIN versions v ON v.document_id = d.id AND v.number = d.version
    WHERE d.state = 'live' AND v.governance LIKE '%"pii_flags"%';
