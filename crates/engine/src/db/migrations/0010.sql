-- Times here are seconds since 1970. What an officer typed has a column of its own, for erasure.

-- On a library or on a document. The other id is empty.
CREATE TABLE holds (
    id TEXT PRIMARY KEY,
    library_id TEXT NOT NULL,
    document_id TEXT NOT NULL,
    placed BIGINT NOT NULL,
    placed_by TEXT NOT NULL,      -- empty if `legal_hold` placed it
    reason TEXT NOT NULL,
    released BIGINT NOT NULL,     -- 0 while it stands
    released_by TEXT NOT NULL,
    release_reason TEXT NOT NULL
);
CREATE INDEX holds_by_library ON holds (library_id);
CREATE INDEX holds_by_document ON holds (document_id);
CREATE INDEX holds_standing ON holds (id) WHERE released = 0;
INSERT INTO holds SELECT 'hld_' || SUBSTR(d.id, 5), '', d.id, 0, '', '', 0, '', ''
    FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
    LEFT JOIN standings s ON s.document_id = d.id AND s.version = d.version
    WHERE v.governance LIKE '%"legal_hold":true%' OR s.standing LIKE '%"legal_hold":true%';

-- Other libraries' documents that a held library has listed. Taking one out does not free it.
CREATE TABLE hold_guests (
    document_id TEXT NOT NULL,
    hold_id TEXT NOT NULL REFERENCES holds,
    PRIMARY KEY (document_id, hold_id)
);

CREATE VIEW held AS
    SELECT id AS hold_id, document_id FROM holds WHERE released = 0 AND document_id <> ''
    UNION ALL SELECT h.id, d.id FROM documents d JOIN holds h ON h.library_id = d.library_id WHERE h.released = 0
    UNION ALL SELECT h.id, g.document_id FROM hold_guests g JOIN holds h ON h.id = g.hold_id WHERE h.released = 0;

CREATE TABLE clearances (
    id TEXT PRIMARY KEY,
    hold_id TEXT NOT NULL REFERENCES holds,
    document_id TEXT NOT NULL,
    version BIGINT NOT NULL,      -- a later one is held again
    granted BIGINT NOT NULL,
    granted_by TEXT NOT NULL,
    reason TEXT NOT NULL,
    used BIGINT NOT NULL          -- 0 until then
);
CREATE INDEX clearances_by_document ON clearances (document_id);

-- Held notes as they were before someone changed or deleted them.
CREATE TABLE preserved_notes (
    id TEXT PRIMARY KEY,
    content TEXT NOT NULL         -- JSON
);
CREATE TABLE preserved_for (
    preserved_id TEXT NOT NULL REFERENCES preserved_notes ON DELETE CASCADE,
    keeper TEXT NOT NULL,         -- a document or library, any hold on which keeps it
    PRIMARY KEY (preserved_id, keeper)
);

-- The work that follows a revocation or an exclusion.
CREATE TABLE cascades (
    id TEXT PRIMARY KEY,
    document_id TEXT NOT NULL,
    exclusion_id TEXT NOT NULL,   -- empty for a revocation
    created BIGINT NOT NULL,
    is_done BIGINT NOT NULL,
    reason TEXT NOT NULL,
    content TEXT NOT NULL         -- JSON
);
CREATE INDEX cascades_by_document ON cascades (document_id);
CREATE INDEX cascades_pending ON cascades (id) WHERE is_done = 0;

-- What must not come back, by a hash of its text, of its file with its governance, or of its place.
CREATE TABLE bars (
    hash BYTEA NOT NULL,
    library_id TEXT NOT NULL,
    cause TEXT NOT NULL,
    owner TEXT NOT NULL,          -- the id of the topic or erasure that it ends with, or empty
    PRIMARY KEY (hash, library_id, cause, owner)
);
CREATE INDEX bars_by_library ON bars (library_id);

CREATE TABLE disposals (
    id TEXT PRIMARY KEY,
    created BIGINT NOT NULL,
    path TEXT NOT NULL,           -- kept for retention alone
    content TEXT NOT NULL         -- JSON
);

CREATE TABLE erasures (
    id TEXT PRIMARY KEY,
    created BIGINT NOT NULL,
    state TEXT NOT NULL,
    reason TEXT NOT NULL,
    content TEXT NOT NULL         -- JSON. It has the words only until they are gone everywhere else
);
CREATE TABLE erased_documents (
    erasure_id TEXT NOT NULL REFERENCES erasures,
    document_id TEXT NOT NULL,
    path TEXT NOT NULL,
    origin TEXT NOT NULL,
    content TEXT NOT NULL,        -- JSON
    PRIMARY KEY (erasure_id, document_id)
);

CREATE TABLE topics (
    id TEXT PRIMARY KEY,
    content TEXT NOT NULL         -- JSON
);

-- A pointer to what may be on a topic. It has none of its text.
CREATE TABLE topic_reviews (
    id TEXT PRIMARY KEY,
    topic_id TEXT NOT NULL REFERENCES topics ON DELETE CASCADE,
    hash BYTEA NOT NULL,
    library_id TEXT NOT NULL,
    state TEXT NOT NULL,
    created BIGINT NOT NULL,
    path TEXT NOT NULL,
    content TEXT NOT NULL,        -- JSON
    UNIQUE (hash, topic_id, library_id)
);

CREATE TABLE exclusions (
    id TEXT PRIMARY KEY,
    library_id TEXT NOT NULL REFERENCES libraries,
    path TEXT NOT NULL,
    closure TEXT NOT NULL,
    created BIGINT NOT NULL,
    created_by TEXT NOT NULL,
    reason TEXT NOT NULL
);

-- One row.
CREATE TABLE custody (
    intake BIGINT NOT NULL,       -- moves when an import that is under way must look at its files again
    scrubs_wanted BIGINT NOT NULL,
    scrubs_done BIGINT NOT NULL,
    retention TEXT NOT NULL       -- JSON, or empty for the defaults
);
INSERT INTO custody VALUES (0, 0, 0, '');

ALTER TABLE conversations ADD COLUMN incognito BIGINT NOT NULL DEFAULT 0;
