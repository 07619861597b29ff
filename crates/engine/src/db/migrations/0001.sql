-- Portable between SQLite and PostgreSQL: integers, text and bytes only. Times are RFC 3339 text.

-- One row. Every write locks it, so these counters advance in commit order.
CREATE TABLE head (
    directory BIGINT NOT NULL,    -- moves when users, agents, libraries or members change
    last_change BIGINT NOT NULL,
    last_vector BIGINT NOT NULL,
    next_passage BIGINT NOT NULL,
    audit_size BIGINT NOT NULL,
    audit_edge BYTEA NOT NULL
);
INSERT INTO head VALUES (0, 0, 0, 0, 0, EMPTY_BYTES);

CREATE TABLE users (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    email TEXT UNIQUE,
    role TEXT NOT NULL,
    domains TEXT NOT NULL,
    clearance TEXT NOT NULL,
    disabled BIGINT NOT NULL
);

CREATE TABLE agents (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    domains TEXT NOT NULL,
    disabled BIGINT NOT NULL
);

CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    hash BYTEA NOT NULL UNIQUE,
    user_id TEXT NOT NULL REFERENCES users,
    agent_id TEXT REFERENCES agents,
    created_at TEXT NOT NULL,
    expires_at TEXT,
    revoked_at TEXT
);

CREATE TABLE libraries (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL
);

CREATE TABLE members (
    library_id TEXT NOT NULL REFERENCES libraries,
    user_id TEXT NOT NULL REFERENCES users,
    manager BIGINT NOT NULL,
    PRIMARY KEY (library_id, user_id)
);

-- The folders and files that a library mirrors. Paths are relative to the outermost folder.
CREATE TABLE sources (
    library_id TEXT NOT NULL REFERENCES libraries,
    location TEXT NOT NULL,
    PRIMARY KEY (library_id, location)
);

CREATE TABLE documents (
    id TEXT PRIMARY KEY,
    library_id TEXT NOT NULL REFERENCES libraries,    -- its home
    path TEXT NOT NULL,
    state TEXT NOT NULL,          -- live, quarantined or removed
    version BIGINT NOT NULL,
    origin TEXT NOT NULL,         -- the file that it mirrors
    fingerprint BYTEA NOT NULL    -- of all that would make a new version
);
CREATE INDEX documents_by_library ON documents (library_id, id);
CREATE UNIQUE INDEX documents_by_path ON documents (library_id, path) WHERE state <> 'removed';

-- Every library that holds a document, its home included.
CREATE TABLE library_entries (
    document_id TEXT NOT NULL REFERENCES documents,
    library_id TEXT NOT NULL REFERENCES libraries,
    added_by TEXT NOT NULL REFERENCES users,
    PRIMARY KEY (document_id, library_id)
);

CREATE TABLE agent_grants (
    agent_id TEXT NOT NULL REFERENCES agents,
    document_id TEXT NOT NULL REFERENCES documents,
    PRIMARY KEY (agent_id, document_id)
);

CREATE TABLE originals (
    hash BYTEA PRIMARY KEY,
    bytes BYTEA NOT NULL
);

-- The text comes last, so that SQLite reads the other columns without paging through it.
CREATE TABLE versions (
    document_id TEXT NOT NULL REFERENCES documents,
    number BIGINT NOT NULL,
    path TEXT NOT NULL,
    title TEXT NOT NULL,
    governance TEXT NOT NULL,     -- JSON
    format TEXT NOT NULL,
    author_id TEXT NOT NULL REFERENCES users,
    created_at TEXT NOT NULL,
    original BYTEA NOT NULL REFERENCES originals,
    text_hash BYTEA NOT NULL,
    text TEXT NOT NULL,
    PRIMARY KEY (document_id, number)
);

-- What some session may get of a version. Its passages have consecutive ids, never used again.
CREATE TABLE renditions (
    first_passage BIGINT PRIMARY KEY,
    passages BIGINT NOT NULL,
    document_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    kind TEXT NOT NULL,
    FOREIGN KEY (document_id, version) REFERENCES versions
);
CREATE INDEX renditions_by_document ON renditions (document_id);

CREATE TABLE passages (
    id BIGINT PRIMARY KEY,
    rendition BIGINT NOT NULL REFERENCES renditions,
    input_hash BYTEA NOT NULL,    -- of the text that the embedder reads
    range_start BIGINT NOT NULL,
    range_end BIGINT NOT NULL,
    headings TEXT NOT NULL,       -- one to a line, outermost first
    text TEXT NOT NULL
);
CREATE INDEX passages_by_rendition ON passages (rendition);
CREATE INDEX passages_by_input ON passages (input_hash);

CREATE TABLE vectors (
    number BIGINT PRIMARY KEY,
    model TEXT NOT NULL,
    input_hash BYTEA NOT NULL,
    vector BYTEA NOT NULL,        -- little-endian fp32
    UNIQUE (input_hash, model)
);

-- The change feed: each item once, under the number of its latest change.
CREATE TABLE changes (
    item_id TEXT PRIMARY KEY,
    number BIGINT NOT NULL UNIQUE
);

CREATE TABLE audit_events (
    number BIGINT PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    hashes BYTEA NOT NULL,        -- of the leaf, then of each subtree that it completes
    leaf BYTEA NOT NULL
);

-- Deleting a row here erases it, and leaves the log verifiable.
CREATE TABLE audit_details (
    event BIGINT NOT NULL REFERENCES audit_events,
    name TEXT NOT NULL,
    salt BYTEA NOT NULL,
    value BYTEA NOT NULL,
    PRIMARY KEY (event, name)
);
