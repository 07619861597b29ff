-- A process compares these with what it opened, so that it stops when the data is replaced under it.
ALTER TABLE head ADD COLUMN format BIGINT NOT NULL DEFAULT 0;
ALTER TABLE head ADD COLUMN restored BIGINT NOT NULL DEFAULT 0;    -- random, and new at each restore

-- The jobs that are in hand. Only PostgreSQL uses it, and no backup has it.
CREATE TABLE leases (
    job TEXT PRIMARY KEY,
    node TEXT NOT NULL,           -- the holder's data folder
    token TEXT NOT NULL,          -- new for each claim
    expires BIGINT NOT NULL       -- milliseconds since 1970, by the database's clock
);
