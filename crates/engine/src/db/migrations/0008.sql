-- Links for outsiders. Times here are seconds since 1970.
CREATE TABLE shares (
    id TEXT PRIMARY KEY,
    hash BYTEA NOT NULL UNIQUE,   -- of its token
    user_id TEXT NOT NULL REFERENCES users,
    created BIGINT NOT NULL,      -- in microseconds, for their order
    ends BIGINT NOT NULL,         -- when the last of its sessions must have ended
    searches BIGINT NOT NULL,
    views BIGINT NOT NULL,
    content TEXT NOT NULL,        -- JSON
    statement TEXT NOT NULL       -- JSON, exactly as it was signed
);
CREATE INDEX shares_by_user ON shares (user_id);

-- Each document as it was when it was shared.
CREATE TABLE share_documents (
    share_id TEXT NOT NULL REFERENCES shares,
    document_id TEXT NOT NULL REFERENCES documents,
    rendition BIGINT NOT NULL,    -- the one that a snapshot needs kept, or -1
    content TEXT NOT NULL,        -- JSON
    PRIMARY KEY (share_id, document_id)
);
CREATE INDEX share_documents_by_document ON share_documents (document_id);
CREATE INDEX share_documents_by_rendition ON share_documents (rendition);

-- It has been replaced, and is kept for a snapshot alone.
ALTER TABLE renditions ADD COLUMN frozen BIGINT NOT NULL DEFAULT 0;
CREATE INDEX renditions_frozen ON renditions (document_id) WHERE frozen = 1;

-- Never changed or deleted. A link's count of redemptions is its highest number here.
CREATE TABLE disclosures (
    share_id TEXT NOT NULL REFERENCES shares,
    redemption BIGINT NOT NULL,
    event TEXT NOT NULL UNIQUE,
    subject TEXT NOT NULL,        -- folded, for finding it
    record TEXT NOT NULL,         -- JSON, as its event has it
    PRIMARY KEY (share_id, redemption)
);
CREATE INDEX disclosures_by_subject ON disclosures (subject);

-- A recipient's session has its link's id as its client.
CREATE INDEX sessions_by_client ON sessions (client_id);

-- Who opened a link that identifies its bearers. It goes with the session.
CREATE TABLE share_bearers (
    session_id TEXT PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    bearer TEXT NOT NULL
);

-- Someone who waits for an emailed code, or for the sharer's approval.
CREATE TABLE share_requests (
    id TEXT PRIMARY KEY,
    share_id TEXT NOT NULL REFERENCES shares,
    ticket BYTEA NOT NULL UNIQUE, -- a hash of the ticket and any code
    bearer TEXT NOT NULL,
    state TEXT NOT NULL,
    created BIGINT NOT NULL,
    expires BIGINT NOT NULL
);
CREATE INDEX share_requests_by_share ON share_requests (share_id);

CREATE TABLE share_downloads (
    id TEXT PRIMARY KEY,          -- as its watermark has it
    share_id TEXT NOT NULL REFERENCES shares,
    session_id TEXT NOT NULL,
    document_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    created BIGINT NOT NULL,
    sha256 TEXT NOT NULL
);
CREATE INDEX share_downloads_by_share ON share_downloads (share_id);

-- What recipients have sent. None of it is a document until the sharer accepts it.
CREATE TABLE share_uploads (
    id TEXT PRIMARY KEY,
    share_id TEXT NOT NULL REFERENCES shares,
    content TEXT NOT NULL,        -- JSON
    bytes BYTEA NOT NULL
);
CREATE INDEX share_uploads_by_share ON share_uploads (share_id);

CREATE TABLE user_keys (
    user_id TEXT PRIMARY KEY REFERENCES users,
    public_key TEXT NOT NULL,
    seed BYTEA                    -- null if the user holds the key
);
