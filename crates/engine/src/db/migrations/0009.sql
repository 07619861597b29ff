-- Times here are seconds since 1970.

-- Checked answers that may be given again: an asker's own, and official ones.
CREATE TABLE kept_answers (
    id TEXT PRIMARY KEY,
    stage TEXT NOT NULL,          -- cached, proposed, official, flagged or withdrawn
    asker TEXT NOT NULL,          -- the user, and the rest as in `conversations`
    message_id TEXT NOT NULL,     -- the message that first had it
    expires BIGINT NOT NULL,
    hits BIGINT NOT NULL,
    question_hash BYTEA NOT NULL,
    basis BYTEA NOT NULL,         -- for a cached one: a hash of the rest of its key
    vector BYTEA NOT NULL,        -- of its question, as little-endian fp32, or empty
    content TEXT NOT NULL         -- JSON
);
CREATE INDEX kept_answers_by_asker ON kept_answers (asker, question_hash);
CREATE INDEX kept_answers_by_stage ON kept_answers (stage, expires);
CREATE INDEX kept_answers_by_message ON kept_answers (message_id);

CREATE TABLE kept_answer_sources (
    answer_id TEXT NOT NULL REFERENCES kept_answers ON DELETE CASCADE,
    document_id TEXT NOT NULL REFERENCES documents,
    PRIMARY KEY (answer_id, document_id)
);
CREATE INDEX kept_answer_sources_by_document ON kept_answer_sources (document_id);

CREATE TABLE feedback (
    id TEXT PRIMARY KEY,
    signal TEXT NOT NULL,         -- JSON, and short: it is held in memory
    content TEXT NOT NULL         -- JSON
);

CREATE TABLE feedback_sources (
    feedback_id TEXT NOT NULL REFERENCES feedback ON DELETE CASCADE,
    document_id TEXT NOT NULL REFERENCES documents,
    PRIMARY KEY (feedback_id, document_id)
);
CREATE INDEX feedback_sources_by_document ON feedback_sources (document_id);

-- How each question went, for the dashboard. It has ids and figures, and no words.
CREATE TABLE outcomes (
    message_id TEXT PRIMARY KEY,
    created BIGINT NOT NULL,
    content TEXT NOT NULL         -- JSON
);
CREATE INDEX outcomes_by_time ON outcomes (created);

-- The events in which an agent was refused. The audit log is the truth.
CREATE TABLE agent_denials (
    event BIGINT PRIMARY KEY,
    created BIGINT NOT NULL
);
CREATE INDEX agent_denials_by_time ON agent_denials (created);

-- An admin's approval of an alert channel in the settings. It holds for one address.
CREATE TABLE alert_approvals (
    name TEXT PRIMARY KEY,
    target TEXT NOT NULL,         -- a hash, since a webhook's address is a secret
    content TEXT NOT NULL         -- JSON
);

-- What each channel has been told, or is being told.
CREATE TABLE alerts_sent (
    channel TEXT NOT NULL,
    item TEXT NOT NULL,
    again BIGINT NOT NULL,        -- when it may be sent again, which is never once it has arrived
    PRIMARY KEY (channel, item)
);
