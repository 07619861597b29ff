-- Times here are seconds since 1970. `tokens` and `browser_sessions` move into `sessions`.

CREATE TABLE sessions (
    id TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    means TEXT NOT NULL,
    state TEXT NOT NULL,          -- never `expired`, which follows from `expires`
    user_id TEXT NOT NULL REFERENCES users,
    agent_id TEXT REFERENCES agents,
    parent_id TEXT REFERENCES sessions ON DELETE CASCADE,
    actor_id TEXT,                -- the session whose token was the actor's in an exchange
    client_id TEXT,
    terms TEXT NOT NULL,          -- JSON
    created BIGINT NOT NULL,
    expires BIGINT,
    changed BIGINT,
    changed_by TEXT REFERENCES users,
    viewed_user TEXT REFERENCES users,
    viewed_agent TEXT REFERENCES agents
);
CREATE INDEX sessions_by_user ON sessions (user_id, means);
CREATE INDEX sessions_by_parent ON sessions (parent_id);
CREATE INDEX sessions_by_actor ON sessions (actor_id);
CREATE INDEX sessions_by_expiry ON sessions (expires);

-- Tokens, cookies, authorisation codes and refresh tokens.
CREATE TABLE secrets (
    hash BYTEA PRIMARY KEY,
    session_id TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    purpose TEXT NOT NULL,
    binding TEXT NOT NULL,
    spent BIGINT NOT NULL
);
CREATE INDEX secrets_by_session ON secrets (session_id);

CREATE TABLE usage (
    account TEXT PRIMARY KEY,
    used BIGINT NOT NULL,
    resets BIGINT NOT NULL
);

ALTER TABLE agents ADD COLUMN capabilities TEXT NOT NULL DEFAULT '{}';
ALTER TABLE agents ADD COLUMN limits TEXT NOT NULL DEFAULT '{}';
ALTER TABLE agents ADD COLUMN redirect_uris TEXT NOT NULL DEFAULT '[]';
ALTER TABLE agents ADD COLUMN secret BYTEA;      -- the hash of its client secret
ALTER TABLE agents ADD COLUMN client_id TEXT;    -- the client that registered itself as this agent

-- The built-in agent. One that already had its name keeps its rights under another.
UPDATE agents SET name = 'default-' || SUBSTR(id, 5, 6) WHERE name = 'default';
INSERT INTO agents (id, name, domains, disabled, capabilities, limits)
    VALUES ('agt_default', 'default', '*', 0, '{"mode":"allow_all_except"}', '{"proposals_per_day":100}');

-- Clients that registered themselves.
CREATE TABLE oauth_clients (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    redirect_uris TEXT NOT NULL,  -- JSON
    secret BYTEA,
    created BIGINT NOT NULL
);

-- What signs access tokens, as PKCS #8. It is made on first use.
CREATE TABLE signing_keys (
    purpose TEXT PRIMARY KEY,
    private_key BYTEA NOT NULL
);

-- Accounts at the outside provider.
CREATE TABLE identities (
    issuer TEXT NOT NULL,
    subject TEXT NOT NULL,
    user_id TEXT NOT NULL REFERENCES users,
    rights TEXT NOT NULL,         -- JSON: what the provider last said
    said BIGINT NOT NULL,         -- and when
    PRIMARY KEY (issuer, subject)
);

-- Every set of administrators' policies that was ever enforced or tried.
CREATE TABLE policies (
    version BIGINT PRIMARY KEY,
    dry_run BIGINT NOT NULL,
    restores BIGINT,
    author_id TEXT NOT NULL REFERENCES users,
    created BIGINT NOT NULL,
    note TEXT,
    source TEXT NOT NULL
);

-- Drafts, edits and flags that wait for a person.
CREATE TABLE proposals (
    id TEXT PRIMARY KEY,
    state TEXT NOT NULL,
    document_id TEXT,             -- a draft gets one in the write that stores its page
    created BIGINT NOT NULL,
    content TEXT NOT NULL,        -- JSON
    text TEXT NOT NULL
);
CREATE INDEX proposals_by_document ON proposals (document_id);
CREATE INDEX proposals_by_state ON proposals (state);

-- Each event of an agent, under the agent's id and under its session's. The leaf is the truth.
CREATE TABLE agent_events (
    actor TEXT NOT NULL,
    event BIGINT NOT NULL,
    PRIMARY KEY (actor, event)
);
