//! What an operator can do about each failure of the database.

pub(crate) const FULL_DISK: &str = "the disk is full: free some space, and try again";

/// PostgreSQL stores no NUL in text.
pub(crate) fn is_about_nul(error: &sqlx::Error) -> bool {
    error.as_database_error().and_then(|error| error.code()).is_some_and(|code| code == "22021")
}

/// The driver's own words would add a line of PostgreSQL's source code, and not say what is missing.
pub(crate) fn cause(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::Database(error) => error.message().into(),
        sqlx::Error::Io(error) => format!("its server cannot be reached: {error}"),
        _ => error.to_string(),
    }
}

pub(crate) fn advice(error: &sqlx::Error) -> Option<&'static str> {
    let code = match error {
        sqlx::Error::Database(error) => error.code()?,
        sqlx::Error::Io(_) => {
            return Some("check that PostgreSQL runs, and the host and port in database_url");
        }
        sqlx::Error::PoolTimedOut => {
            return Some("check that the database runs and has room for connections");
        }
        sqlx::Error::Tls(_) => return Some("check sslmode and sslrootcert in database_url"),
        sqlx::Error::Configuration(_) => return Some("write postgres://USER@HOST/DATABASE"),
        _ => return None,
    };
    // PostgreSQL's codes have five characters, and SQLite's are shorter.
    Some(match &*code {
        "13" | "53100" => FULL_DISK,
        "11" | "26" => "the file is damaged: run `vouchsafe restore FILE --force` with a backup",
        "8" | "14" | "1544" => "let this user write to the data folder and its files",
        "28000" | "28P01" => "check the user and password in database_url, and pg_hba.conf",
        "3D000" => "create the database, as with `createdb --encoding UTF8 NAME`",
        "3F000" | "42501" => "make this user the database's owner, or grant it CREATE on a schema",
        "25006" => "point database_url at the primary, since every request writes to the audit log",
        "42P07" => "give Vouchsafe a database or a schema of its own",
        "53300" => "raise max_connections: each process takes up to 9",
        "57P01" | "57P03" => "PostgreSQL is starting or stopping: try again",
        _ => return None,
    })
}
