-- Times here are seconds since 1970.

-- An admin's approval of a provider in the settings. It holds for one API, address and model.
CREATE TABLE provider_approvals (
    name TEXT PRIMARY KEY,
    target TEXT NOT NULL,
    content TEXT NOT NULL         -- JSON
);

CREATE TABLE conversations (
    id TEXT PRIMARY KEY,
    user_id TEXT NOT NULL REFERENCES users,
    asker TEXT NOT NULL,          -- the agent, any narrowed session, and the matter
    title TEXT NOT NULL,
    updated TEXT NOT NULL         -- RFC 3339, in microseconds
);
CREATE INDEX conversations_by_user ON conversations (user_id, asker);

CREATE TABLE messages (
    id TEXT PRIMARY KEY,
    conversation_id TEXT NOT NULL REFERENCES conversations,
    position BIGINT NOT NULL,
    created BIGINT NOT NULL,
    question TEXT NOT NULL,
    answer TEXT NOT NULL,         -- JSON, or empty once a source has been purged
    UNIQUE (conversation_id, position)
);

CREATE TABLE message_sources (
    message_id TEXT NOT NULL REFERENCES messages,
    document_id TEXT NOT NULL REFERENCES documents,
    PRIMARY KEY (message_id, document_id)
);
CREATE INDEX message_sources_by_document ON message_sources (document_id);

CREATE TABLE contradictions (
    id TEXT PRIMARY KEY,
    pair BYTEA NOT NULL UNIQUE,   -- a hash of both documents' ids and sentences
    first_id TEXT NOT NULL REFERENCES documents,
    second_id TEXT NOT NULL REFERENCES documents,
    content TEXT NOT NULL         -- JSON
);
CREATE INDEX contradictions_by_first ON contradictions (first_id);
CREATE INDEX contradictions_by_second ON contradictions (second_id);

-- Every pair that has been judged, whatever came of it.
CREATE TABLE judged_pairs (pair BYTEA PRIMARY KEY);

-- How far along the change feed the search for contradictions has come.
CREATE TABLE contradiction_scan (last_change BIGINT NOT NULL);
INSERT INTO contradiction_scan VALUES (0);

-- For citations that name a document by a path which it no longer has.
CREATE INDEX versions_by_path ON versions (path);
