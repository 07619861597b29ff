-- Signing in. Of each secret, only a hash is stored. These times are seconds since 1970.

CREATE TABLE passwords (
    user_id TEXT PRIMARY KEY REFERENCES users,
    hash TEXT NOT NULL            -- Argon2id, with its salt and parameters
);

-- A user has one link at most, so a new one ends the last.
CREATE TABLE sign_in_links (
    user_id TEXT PRIMARY KEY REFERENCES users,
    hash BYTEA NOT NULL UNIQUE,
    expires BIGINT NOT NULL
);

CREATE TABLE sign_in_attempts (
    account BYTEA NOT NULL,       -- a hash, since people type passwords as their name
    expires BIGINT NOT NULL
);
CREATE INDEX sign_in_attempts_by_account ON sign_in_attempts (account);

CREATE TABLE browser_sessions (
    id TEXT PRIMARY KEY,
    hash BYTEA NOT NULL UNIQUE,
    user_id TEXT NOT NULL REFERENCES users,
    expires BIGINT NOT NULL,
    viewed_user TEXT REFERENCES users,
    viewed_agent TEXT REFERENCES agents
);

-- A page that was written or uploaded in the app has an empty `documents.origin`.

-- What was decided in the app about a version, as JSON. Most versions have no row.
CREATE TABLE standings (
    document_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    standing TEXT NOT NULL,
    PRIMARY KEY (document_id, version),
    FOREIGN KEY (document_id, version) REFERENCES versions
);

-- Versions whose access could not be told, which history leaves out. Format 1 did not say which
-- of the earlier ones those were, so they are all closed.
CREATE TABLE closed_versions (
    document_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    PRIMARY KEY (document_id, version),
    FOREIGN KEY (document_id, version) REFERENCES versions
);
INSERT INTO closed_versions SELECT v.document_id, v.number
    FROM versions v JOIN documents d ON d.id = v.document_id
    WHERE v.number < d.version OR d.state <> 'live';

-- An image belongs to the version that shows it, under the name that its text uses.
CREATE TABLE images (
    document_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    name TEXT NOT NULL,
    original BYTEA NOT NULL REFERENCES originals,
    PRIMARY KEY (document_id, version, name),
    FOREIGN KEY (document_id, version) REFERENCES versions
);

-- The links in each current version, as written. Where one leads depends on who reads it.
CREATE TABLE links (
    document_id TEXT NOT NULL REFERENCES documents,
    target TEXT NOT NULL,
    name TEXT NOT NULL,           -- the target's last part, by which backlinks find it
    PRIMARY KEY (document_id, target)
);
CREATE INDEX links_by_name ON links (name);

-- What each `.vouchsafe.toml` sets, for the pages that are written in its folder in the app.
CREATE TABLE folder_rules (
    library_id TEXT NOT NULL REFERENCES libraries,
    location TEXT NOT NULL,       -- the folder on disk
    folder TEXT NOT NULL,         -- its path in the library
    rule TEXT NOT NULL,           -- JSON
    PRIMARY KEY (library_id, location)
);

-- How each source's last import went.
ALTER TABLE sources ADD COLUMN failure TEXT;
CREATE TABLE source_problems (
    library_id TEXT NOT NULL REFERENCES libraries,
    location TEXT NOT NULL,       -- the source
    file TEXT NOT NULL,
    problem TEXT NOT NULL         -- JSON
);
CREATE INDEX source_problems_by_library ON source_problems (library_id);
