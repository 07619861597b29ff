-- Annotations, messages and memories. Their times are microseconds since 1970.
CREATE TABLE notes (
    id TEXT PRIMARY KEY,
    content TEXT NOT NULL,        -- JSON, and short: it is held in memory
    question TEXT NOT NULL,
    text TEXT NOT NULL,
    anchors TEXT NOT NULL         -- JSON
);

CREATE TABLE note_sources (
    note_id TEXT NOT NULL REFERENCES notes,
    document_id TEXT NOT NULL REFERENCES documents,
    PRIMARY KEY (note_id, document_id)
);
CREATE INDEX note_sources_by_document ON note_sources (document_id);

-- They take their ids from the same counter as `passages`, and share the index with those.
CREATE TABLE note_passages (
    id BIGINT PRIMARY KEY,
    note_id TEXT NOT NULL REFERENCES notes,
    input_hash BYTEA NOT NULL,
    text TEXT NOT NULL
);
CREATE INDEX note_passages_by_note ON note_passages (note_id);
CREATE INDEX note_passages_by_input ON note_passages (input_hash);

ALTER TABLE conversations RENAME COLUMN updated TO created;
ALTER TABLE conversations ADD COLUMN sharing TEXT NOT NULL DEFAULT 'private';
ALTER TABLE conversations ADD COLUMN libraries TEXT NOT NULL DEFAULT '';    -- ids, with spaces between them
ALTER TABLE conversations ADD COLUMN titled_by TEXT NOT NULL DEFAULT '';    -- the message whose question is its title
UPDATE conversations SET titled_by = COALESCE(
    (SELECT MIN(m.id) FROM messages m WHERE m.conversation_id = conversations.id AND m.position = 0), '');

-- These go on the feed, and their messages into `notes`, when the data is next opened.
CREATE TABLE conversations_to_index (conversation_id TEXT PRIMARY KEY);
INSERT INTO conversations_to_index SELECT id FROM conversations;

-- For an entry in a personal library that is not the document's home: where it came from.
ALTER TABLE library_entries ADD COLUMN via TEXT NOT NULL DEFAULT '';

CREATE TABLE synonyms (
    library_id TEXT PRIMARY KEY REFERENCES libraries,
    content TEXT NOT NULL         -- JSON
);

-- Receipts that outlive their session.
CREATE TABLE kept_receipts (id TEXT PRIMARY KEY);

CREATE TABLE saved_searches (
    id TEXT PRIMARY KEY,
    user_id TEXT NOT NULL REFERENCES users,
    asker TEXT NOT NULL,          -- as in `conversations`
    content TEXT NOT NULL         -- JSON
);
CREATE INDEX saved_searches_by_user ON saved_searches (user_id, asker);

-- When each document was last opened or cited, in days since 1970. The audit log is the truth.
CREATE TABLE document_uses (
    document_id TEXT PRIMARY KEY,
    day BIGINT NOT NULL
);

-- Copies now keep the keys of a filing.
INSERT INTO copies_to_make SELECT DISTINCT r.document_id FROM renditions r
    JOIN versions v ON v.document_id = r.document_id AND v.number = r.version
    WHERE r.face <> '' AND v.governance LIKE '%"extra"%'
    ON CONFLICT DO NOTHING;
