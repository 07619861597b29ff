//! Reads what someone has typed or uploaded into a page's path, text and governance.

use vouchsafe_extract::{Problem, Restriction, one_line, title_of};

use crate::access::Entry;
use crate::files::{Conversion, FileType};
use crate::governance::Rights;
use crate::typed_text::cleaned;
use crate::{Amendment, Authority, Code, Error, Format, Governance, Limits, Result, slug};

const MAX_PATH_BYTES: usize = 1024;
const MAX_NOTE_CHARS: usize = 2_000;

/// A text, parted from its front matter.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    pub(super) title: Option<String>,
    pub(super) body: String,
    front_matter: Amendment,
    /// What its file holds beside its text.
    pub(super) unshown: String,
    pub(super) warnings: Vec<String>,
    /// Its front matter is then a stranger's word, whatever the rights of whoever adds it.
    pub(super) is_from_outside: bool,
}

impl Typed {
    /// About who would read it, before anything is checked.
    pub(super) fn apply_unchecked(
        &self,
        given: &Amendment,
        fields: &mut Governance,
        limits: Limits,
    ) {
        fields.domain = vec![vouchsafe_extract::PUBLIC_DOMAIN.into()];
        given.apply(fields, limits.front_matter());
        self.front_matter.apply(fields, limits.front_matter());
    }

    /// Its title, front matter and metadata, for the screen.
    pub(super) fn labels(&self) -> String {
        [self.title.as_deref().unwrap_or_default(), &self.front_matter.text(), &self.unshown]
            .join("\n")
    }

    /// An access field that cannot be read is refused, where an import would quarantine it.
    pub(super) fn read(text: &str, limits: Limits) -> Result<Self> {
        if text.len() as u64 > limits.file_bytes {
            return Err(limits.too_large("the text"));
        }
        let text = cleaned(text);
        let (mut front_matter, body, problems) =
            Amendment::in_front_of(&text, limits.front_matter());
        Ok(Self {
            title: front_matter.take("title").as_deref().and_then(title),
            body: if body.trim().is_empty() { "" } else { body }.into(),
            unshown: String::new(),
            warnings: warnings(problems)?,
            front_matter,
            is_from_outside: false,
        })
    }

    /// A converted file's text takes the place of all but its front matter.
    pub(super) fn converted(self, path: &str, conversion: &Conversion, text: String) -> Self {
        let named = || title_of(FileType::stem(path), "", Format::Text);
        let title =
            self.title.or_else(|| conversion.report.title.clone()).or_else(|| Some(named()));
        Self { title, body: text, ..self }
    }

    /// Lays the front matter over governance that already has the `given` fields. Where both set an
    /// access field, the tighter holds, and the tags of both are kept. What only a step of the
    /// workflow may set is left out.
    pub(super) fn govern(
        &mut self,
        governance: &mut Governance,
        given: &Amendment,
        rights: Rights,
        is_new: bool,
        limits: Limits,
    ) -> Result<()> {
        if self.is_from_outside {
            return self.only_tighten(governance, limits);
        }
        let level = self.front_matter.take("authority_level");
        let mut left_out = Vec::new();
        match level.map(|text| text.parse::<Authority>()) {
            Some(Ok(level)) if level == governance.authority_level => {}
            Some(Ok(level))
                if is_new && (level != Authority::Canonical || rights.canonicalizes) =>
            {
                governance.authority_level = level;
            }
            Some(_) => left_out.push("authority_level"),
            None => {}
        }
        for (key, is_allowed) in [
            ("approvers", rights.is_admin),
            ("approved_at", rights.is_admin && is_new),
            ("superseded_by", is_new),
        ] {
            left_out
                .extend((!is_allowed).then(|| self.front_matter.take(key)).flatten().map(|_| key));
        }
        self.warnings.extend(left_out.iter().map(|key| {
            format!("{key} in the front matter is ignored: set it through the page's workflow")
        }));

        let set = governance.restriction();
        let mut tags = if given.has("tags") { governance.tags.clone() } else { Vec::new() };
        self.warnings.extend(warnings(self.front_matter.apply(governance, limits.front_matter()))?);
        governance.tags.retain(|tag| !tags.contains(tag));
        tags.append(&mut governance.tags);
        governance.tags = tags;
        let has_domain = given.has("domain") || given.has("domains");
        Restriction {
            classification: set.classification.filter(|_| given.has("classification")),
            domains: if has_domain { set.domains } else { Vec::new() },
            ai_access: set.ai_access.filter(|_| given.has("ai_access")),
            embargo_until: set.embargo_until.filter(|_| given.has("embargo_until")),
        }
        .overlay(governance);
        Ok(())
    }

    fn only_tighten(&mut self, governance: &mut Governance, limits: Limits) -> Result<()> {
        let mut claimed = governance.clone();
        warnings(self.front_matter.apply(&mut claimed, limits.front_matter()))?;
        claimed.restriction().overlay(governance);
        governance.pii_flags.clone_from(&claimed.pii_flags);
        let ignored = "an outsider's front matter can only tighten access, and the rest is ignored";
        self.warnings.extend((claimed != *governance).then(|| ignored.into()));
        Ok(())
    }
}

/// Applies fields that were given one by one, where any bad value is a mistake to report.
pub(super) fn apply_strictly(
    given: &Amendment,
    governance: &mut Governance,
    limits: Limits,
) -> Result<()> {
    given
        .apply(governance, limits.front_matter())
        .into_iter()
        .next()
        .map_or(Ok(()), |problem| Err(refusal(problem, "")))
}

fn warnings(problems: Vec<Problem>) -> Result<Vec<String>> {
    let warning = |problem: Problem| {
        let place = format!("line {}: ", problem.line);
        if problem.quarantines() {
            Err(refusal(problem, &place))
        } else {
            Ok(place + &problem.cause)
        }
    };
    problems.into_iter().map(warning).collect()
}

fn refusal(problem: Problem, place: &str) -> Error {
    let is_past_limit = problem.severity == vouchsafe_extract::Severity::PastLimit;
    let code = if is_past_limit { Code::TooLarge } else { Code::Invalid };
    let error = Error::request(code, format!("{place}{}", problem.cause));
    problem.help.into_iter().fold(error, Error::with_help)
}

pub(crate) fn title(text: &str) -> Option<String> {
    one_line(&text.replace(char::is_control, " "))
}

/// A path that is empty or ends in `/` gets its file name from the title.
pub(super) fn page_path(given: &str, title: &str) -> Result<String> {
    let words = slug(title);
    let words: Vec<&str> = words.split('-').filter(|word| !word.is_empty()).take(12).collect();
    let name = if words.is_empty() { "page".into() } else { words.join("-") };
    let mut path = tidied(given);
    if path.is_empty() || given.trim().ends_with(['/', '\\']) {
        path = tidied(&format!("{path}/{}", &name[..name.floor_char_boundary(100)]));
    }
    file_path(&if Format::of(&path).is_some() { path } else { path + ".md" })
}

/// For a file that keeps its own extension.
pub(super) fn file_path(given: &str) -> Result<String> {
    let path = tidied(given);
    let climbs = path.split('/').any(|part| part == "..");
    if !(1..=MAX_PATH_BYTES).contains(&path.len()) || path.contains(char::is_control) || climbs {
        return Err(Error::invalid(
            "the path is over 1,024 bytes, or has `..` or a control character in it",
        ));
    }
    Ok(path)
}

fn tidied(path: &str) -> String {
    let parts = path.split(['/', '\\']).map(str::trim);
    Vec::from_iter(parts.filter(|part| !part.is_empty() && *part != ".")).join("/")
}

pub(crate) fn checked_note(note: Option<String>) -> Result<Option<String>> {
    let note = note.map(|note| note.trim().to_owned()).filter(|note| !note.is_empty());
    if note.as_ref().is_some_and(|note| note.chars().count() > MAX_NOTE_CHARS) {
        return Err(Error::request(
            Code::TooLarge,
            "the note is longer than the limit of 2,000 characters",
        ));
    }
    Ok(note)
}

/// A note that must be given.
pub(crate) fn checked_reason(reason: &str) -> Result<String> {
    checked_note(Some(cleaned(reason)))?
        .ok_or_else(|| Error::invalid("a reason is needed").with_help("it goes into the audit log"))
}

/// Refuses a change that was made to an older version than the one that stands.
pub(crate) fn require_version(entry: &Entry, seen: Option<u32>) -> Result<()> {
    match seen {
        Some(seen) if seen != entry.version => {
            let message = format!("the document is now at version {}, not {seen}", entry.version);
            Err(Error::request(Code::VersionConflict, message)
                .with_help("read it again, and then repeat this"))
        }
        _ => Ok(()),
    }
}
