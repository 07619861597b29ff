-- A version whose text was read out of a PDF, an Office file or the like.
CREATE TABLE conversions (
    document_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    outcome TEXT NOT NULL,        -- JSON, and short: it is held in memory
    report TEXT NOT NULL,         -- JSON
    locations TEXT NOT NULL,      -- JSON
    PRIMARY KEY (document_id, version),
    FOREIGN KEY (document_id, version) REFERENCES versions
);

ALTER TABLE passages ADD COLUMN location TEXT NOT NULL DEFAULT '';    -- JSON, or empty

CREATE INDEX versions_by_original ON versions (original);
