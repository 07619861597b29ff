//! What an uploaded file is checked for: its real type, its expansion, active content, and
//! whether it is here already.

use sha2::{Digest, Sha256};
use vouchsafe_formats::{Flaw, FlawCode, Member, Unpacked};

use super::{Checked, RULES_HELP, is_rules, problem_of};
use crate::audit::Event;
use crate::documents::compose::Typed;
use crate::documents::{Images, SentFile};
use crate::engine::blocking;
use crate::files::{Conversion, MissingText, Parsers, front_matter_of};
use crate::import::{Problem, ProblemCode};
use crate::{DocumentId, Engine, Rendition, Result, Session, Settings};

impl Engine {
    pub(crate) async fn parse<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Parsers) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (parsers, turn) =
            (Parsers::new(&self.settings), self.parser_turns.clone().acquire_owned().await);
        // The turn lasts as long as the parser, even if the sender hangs up.
        blocking(move || (work(&parsers), turn).0).await
    }

    /// An archive's files, each under the archive's name.
    pub(super) async fn unpack_sent(
        &self,
        name: String,
        bytes: Vec<u8>,
        problems: &mut Vec<Problem>,
    ) -> Result<Vec<(String, Vec<u8>)>> {
        let mut files = Vec::new();
        match self.parse(move |parsers| Ok((parsers.unpack(&bytes)?, bytes))).await? {
            (Unpacked::Document, bytes) => files.push((name, bytes)),
            (Unpacked::Failed(flaw), _) => problems.push(Problem::of_flaw(&name, &flaw)),
            (Unpacked::Members(members), _) if members.iter().any(|one| is_rules(&one.path)) => {
                let cause = "it holds a .vouchsafe.toml, whose rules would not be applied";
                problems
                    .push(Problem::new(&name, ProblemCode::Refused, cause).with_help(RULES_HELP));
            }
            (Unpacked::Members(members), _) => {
                let mut shown = members.into_iter().filter(|one| !one.is_hidden()).peekable();
                let empty = || Problem::new(&name, ProblemCode::Warning, "the archive is empty");
                problems.extend(shown.peek().is_none().then(empty));
                for Member { path, bytes } in shown {
                    let path = format!("{name}/{path}");
                    match bytes {
                        Ok(bytes) => files.push((path, bytes)),
                        Err(flaw) => problems.push(Problem::of_flaw(&path, &flaw)),
                    }
                }
            }
        }
        Ok(files)
    }

    pub(super) async fn check_file(
        &self,
        name: &str,
        bytes: Vec<u8>,
    ) -> Result<Result<Checked, Problem>> {
        let (name, settings) = (name.to_owned(), self.settings.clone());
        self.parse(move |parsers| {
            let (conversion, text) = Conversion::of(parsers.convert(&name, &bytes)?);
            let mut checked = check(&name, bytes, conversion, text, &settings);
            if let Ok(Checked { typed, file, .. }) = &mut checked {
                typed.unshown = vouchsafe_formats::unshown_text(&file.bytes);
            }
            Ok(checked)
        })
        .await
    }

    /// The documents whose current version is these very bytes, whoever may read them.
    pub(super) async fn holders_of(&self, bytes: &[u8]) -> Result<Vec<String>> {
        let find = sqlx::query_scalar(
            "SELECT d.id FROM versions v JOIN documents d ON d.id = v.document_id AND d.version = v.number
             WHERE v.original = $1 AND d.state = 'live'",
        );
        let holders = find.bind(Sha256::digest(bytes).to_vec()).fetch_all(&self.db.pool).await?;
        Ok(if bytes.is_empty() { Vec::new() } else { holders })
    }

    /// Names one of `holders`, besides the document `new`, if the session reads any.
    pub(super) async fn tell_of_twin(
        &self,
        session: &Session,
        new: &DocumentId,
        holders: &[String],
    ) -> Result<Option<String>> {
        let access = self.access(session).await?;
        let readable = holders.iter().filter_map(|id| access.document(id).ok());
        let twins =
            readable.filter(|twin| twin.entry().id != *new && twin.rendition() == Rendition::Full);
        let Some(twin) = twins.min_by_key(|twin| twin.name()) else { return Ok(None) };
        let listed = Event::new(session, "document.list").under("read").about([twin.listed()]);
        self.recorder.record(vec![listed]).await?;
        Ok(Some(format!("the same file is already at {}", twin.name())))
    }
}

fn check(
    name: &str,
    bytes: Vec<u8>,
    conversion: Conversion,
    text: String,
    settings: &Settings,
) -> Result<Checked, Problem> {
    // A scan is worth keeping without its text. Nothing else could be checked.
    let is_fatal = |flaw: &&Flaw| {
        conversion.outcome.missing_text == MissingText::All
            && !matches!(flaw.code, FlawCode::NoText | FlawCode::Warning)
    };
    if let Some(flaw) = conversion.report.flaws.iter().find(is_fatal) {
        return Err(Problem::of_flaw(name, flaw));
    } else if bytes.trim_ascii().is_empty() {
        let problem = Problem::new(name, ProblemCode::Refused, "the file is empty");
        return Err(problem.with_help("copy or export it again"));
    } else if let Some((cause, real)) = conversion.misnamed(name).zip(conversion.outcome.file_type)
    {
        let help = format!("if that is what you meant to send, name it .{}", real.extension());
        return Err(Problem::new(name, ProblemCode::Refused, cause).with_help(help));
    }
    let mut problems = conversion.problems(name);
    for loss in problems.iter_mut().filter(|problem| problem.code.is_error()) {
        loss.message += "; it was saved without that text";
    }
    let active = Vec::from_iter(conversion.report.active_content.iter().cloned()).join(", ");
    if !active.is_empty() && settings.refuse_active_content {
        let cause = format!("it holds {active}, which this server does not take");
        return Err(
            Problem::new(name, ProblemCode::Refused, cause).with_help("save a copy without them")
        );
    } else if !active.is_empty() {
        let cause = format!("it holds {active}, which stay in the original; nothing is run here");
        problems.push(Problem::new(name, ProblemCode::Warning, cause));
    }
    let typed = Typed::read(&front_matter_of(&bytes), settings.limits);
    Ok(Checked {
        typed: typed.map_err(|error| problem_of(name, &error))?.converted(name, &conversion, text),
        file: SentFile { bytes, conversion: Some(conversion) },
        images: Images::default(),
        problems,
    })
}
