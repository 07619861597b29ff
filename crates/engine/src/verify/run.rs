//! A verification from request to recorded verdict.

use std::sync::Arc;
use std::time::Instant;

use super::freshness::OF_THE_MOMENT;
use super::inquiry::Examination;
use super::{Check, CheckKind, Examined, Inquiry, Phase, Report, SourceStanding, VerifyRequest};
use crate::access::AccessSet;
use crate::audit::{Event, resource};
use crate::capabilities::Capability;
use crate::engine::blocking;
use crate::model_providers::LOCAL_JUDGE;
use crate::{AiAccess, Engine, Error, Result, Session};

/// It starts again when a source is closed under it.
const ATTEMPTS: usize = 3;

impl Engine {
    pub async fn verify(&self, session: &Session, request: VerifyRequest) -> Result<Report> {
        let session = &self.in_matter(session, request.matter.as_deref()).await?;
        let session =
            &self.discreet(session, request.question.as_deref().unwrap_or_default()).await?;
        let event = || Event::new(session, "answer.verify");
        self.audited(event(), async {
            let limits = self.settings.limits;
            let inquiry = blocking(move || request.into_inquiry(&limits)).await?;
            let _place = self.place_to_check()?;
            for _ in 0..ATTEMPTS {
                let access = self.access(session).await?;
                // A report quotes its sources.
                session.require(Capability::Read, access.directory())?;
                let mut examined = Box::pin(self.examine(session, &access, &inquiry)).await?;
                let event = (examined.describe(event()))
                    .under(access.rules_behind(examined.named.iter().map(|named| named.0)))
                    .about(access.active_matter().map(|matter| resource(&matter.id)));
                let event = inquiry
                    .question
                    .iter()
                    .fold(event, |event, question| event.detail("query", question));
                examined.denials.push(event.returning(&examined.report)?);
                let named = Vec::from_iter(examined.named.iter().map(|named| named.0));
                if self.record_sending(session, &access, &named, examined.denials).await? {
                    return Ok(examined.report);
                }
            }
            Err(Error::changed_meanwhile())
        })
        .await
    }

    /// The caller records what it sends of this.
    pub(crate) async fn examine<'a>(
        &'a self,
        session: &'a Session,
        access: &'a Arc<AccessSet>,
        inquiry: &Inquiry,
    ) -> Result<Examined<'a>> {
        let start = Instant::now();
        let (mut it, wants) =
            (Examination::new(self, session, access), |phase| inquiry.phases.contains(&phase));
        let found = it.find_sources(inquiry).await?;
        let mut rows = it.read_sources(found).await?;
        if inquiry.assertions.is_empty() {
            it.checks.push(Check::new(
                CheckKind::NotChecked,
                None,
                "the answer makes no claim to check",
            ));
        }

        let is_local = self.settings.judge == LOCAL_JUDGE;
        it.find_support(&mut rows, wants(Phase::Support) && is_local).await?;
        let judges =
            [Some(&self.settings.judge).filter(|_| !is_local), self.settings.second_judge.as_ref()];
        for (name, is_second) in judges.into_iter().zip([false, true]) {
            if let Some(name) = name.filter(|_| wants(Phase::Support)) {
                it.consult(name, is_second, inquiry, &mut rows).await?;
            }
        }
        it.report_support(&rows, inquiry);

        if wants(Phase::Freshness) {
            for claim in 0..it.claims.len() {
                let id = it.claims[claim].document_id.as_ref();
                if let Some(document) = id.and_then(|id| access.document(id.as_str()).ok()) {
                    it.check_freshness(claim, document);
                }
            }
        }
        if wants(Phase::Authority) {
            it.check_authority(&rows, !inquiry.given.is_empty()).await?;
        }
        if wants(Phase::Contradiction) {
            it.find_conflicts(&rows, inquiry.question.as_deref()).await?;
            for row in &rows {
                it.check_recorded(row.claim, row.document).await?;
            }
        }
        it.check_quoting(&rows, &inquiry.text).await?;
        let mut examined = it.finish();
        examined.report.can_be_canonical &= Phase::ALL.iter().all(|&phase| wants(phase));
        if wants(Phase::Support) {
            self.metrics.checked(start.elapsed());
        }
        Ok(examined)
    }

    /// An earlier report as things stand now, without the judge: its sources may have been changed,
    /// retired or contradicted since. The session still reads them all.
    pub(crate) async fn freshen<'a>(
        &'a self,
        session: &'a Session,
        access: &'a Arc<AccessSet>,
        report: Report,
    ) -> Result<Examined<'a>> {
        let mut it = Examination::new(self, session, access);
        (it.claims, it.checks) = (report.claims, report.checks);
        it.checks.retain(|check| {
            !OF_THE_MOMENT.contains(&check.check) && check.contradiction_id.is_none()
        });
        for id in
            Vec::from_iter(it.checks.iter().filter_map(|check| check.suggested_document_id.clone()))
        {
            it.name(access.document(id.as_str())?, false);
        }
        for claim in 0..it.claims.len() {
            let Some(id) = &it.claims[claim].document_id else { continue };
            let document = access.document(id.as_str())?;
            let standing = SourceStanding::of(document);
            let was =
                it.claims[claim].governance.replace(standing.clone()).map(|was| was.ai_access);
            if standing.ai_access != AiAccess::Full && was != Some(standing.ai_access) {
                it.claims[claim].cited_text = None;
                let reason =
                    format!("the source's ai_access has since become {}", standing.ai_access);
                it.fail(CheckKind::AiAccessBlocked, claim, reason);
            }
            it.name(document, true);
            it.check_freshness(claim, document);
            it.check_recorded(claim, document).await?;
        }
        Ok(it.finish())
    }
}
