//! Figures for Prometheus. Every label comes from a fixed set, so none has a title, a name or a query.

use std::time::Duration;

use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts,
    Registry, TextEncoder,
};
use vouchsafe_models::chat::Usage;

use crate::answer::CacheLayer;
use crate::clock::now;
use crate::contradictions::OLD_AFTER;
use crate::dashboard::Outcome;
use crate::feedback::FeedbackKind;
use crate::verify::Verdict;
use crate::{Engine, Error, ReasonCode, Result, When, secret};

const SECONDS: [f64; 13] =
    [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0];
const MISS: &str = "none";
const UNANSWERED: &str = "unanswered";

/// What this process has done since it started.
pub(crate) struct Metrics {
    registry: Registry,
    requests: IntCounterVec,
    request_seconds: HistogramVec,
    answers: IntCounterVec,
    claims: IntCounterVec,
    check_seconds: Histogram,
    feedback: IntCounterVec,
    tokens: IntCounterVec,
    tokens_saved: IntCounter,
    alerts: IntCounterVec,
}

impl From<prometheus::Error> for Error {
    fn from(error: prometheus::Error) -> Self {
        Self::Internal(error.to_string())
    }
}

fn opts(name: &str, help: &str) -> Opts {
    Opts::new(name, help).namespace("vouchsafe")
}

fn added<T: Collector + Clone + 'static>(
    to: &Registry,
    metric: prometheus::Result<T>,
) -> Result<T> {
    let metric = metric?;
    to.register(Box::new(metric.clone()))?;
    Ok(metric)
}

impl Metrics {
    pub(crate) fn new() -> Result<Self> {
        let all = Registry::new();
        // Each starts at zero, or a rate would miss its first count.
        let counter = |name, help, label, values: &[&str]| {
            let counter = added(&all, IntCounterVec::new(opts(name, help), &[label]))?;
            values.iter().for_each(|value| drop(counter.with_label_values(&[value])));
            Ok::<_, Error>(counter)
        };
        let timed = |name, help| HistogramOpts::from(opts(name, help)).buckets(SECONDS.into());
        let requests =
            opts("http_requests_total", "Requests, by the route's pattern and the status.");
        let request_seconds =
            timed("http_request_duration_seconds", "Time to a response's first byte.");
        let answers = opts("answers_total", "Questions, by the verdict and the cache's layer.");
        let answers = added(&all, IntCounterVec::new(answers, &["verdict", "cache"]))?;
        for verdict in Verdict::ALL.iter().map(|one| one.as_str()).chain([UNANSWERED]) {
            answers.with_label_values(&[verdict, MISS]);
        }
        for layer in CacheLayer::ALL {
            answers.with_label_values(&[Verdict::Ok.as_str(), layer.as_str()]);
        }
        let check_seconds = timed("check_duration_seconds", "Time to check an answer.");
        let saved = opts("tokens_saved_total", "What reused answers had first cost in tokens.");
        let kinds = Vec::from_iter(FeedbackKind::ALL.iter().map(|kind| kind.as_str()));
        Ok(Self {
            requests: added(&all, IntCounterVec::new(requests, &["route", "status"]))?,
            request_seconds: added(&all, HistogramVec::new(request_seconds, &["route"]))?,
            claims: counter(
                "claims_total",
                "Claims of fresh answers, by whether their source bore them out.",
                "supported",
                &["true", "false"],
            )?,
            check_seconds: added(&all, Histogram::with_opts(check_seconds))?,
            feedback: counter("feedback_total", "Feedback on answers.", "kind", &kinds)?,
            tokens: counter(
                "provider_tokens_total",
                "Tokens that providers have counted. Those from a prompt cache are not among the input.",
                "kind",
                &["input", "cached_input", "output"],
            )?,
            tokens_saved: added(&all, IntCounter::with_opts(saved))?,
            alerts: counter("alerts_total", "Alert messages.", "outcome", &["sent", "failed"])?,
            answers,
            registry: all,
        })
    }

    pub(crate) fn answered(&self, outcome: &Outcome) {
        let verdict = if outcome.is_unanswered() { UNANSWERED } else { outcome.verdict.as_str() };
        let cache = outcome.cache.map_or(MISS, CacheLayer::as_str);
        self.answers.with_label_values(&[verdict, cache]).inc();
        self.tokens_saved.inc_by(outcome.saved);
        if outcome.cache.is_none() {
            let (all, supported) = (outcome.claims as u64, outcome.supported as u64);
            self.claims.with_label_values(&["true"]).inc_by(supported);
            self.claims.with_label_values(&["false"]).inc_by(all - supported);
        }
    }

    pub(crate) fn checked(&self, time: Duration) {
        self.check_seconds.observe(time.as_secs_f64());
    }

    pub(crate) fn heard(&self, kind: FeedbackKind) {
        self.feedback.with_label_values(&[kind.as_str()]).inc();
    }

    pub(crate) fn used(&self, Usage { input, cached, output }: Usage) {
        let fresh = input.saturating_sub(cached);
        for (kind, count) in [("input", fresh), ("cached_input", cached), ("output", output)] {
            self.tokens.with_label_values(&[kind]).inc_by(count);
        }
    }

    pub(crate) fn alerted(&self, has_arrived: bool) {
        self.alerts.with_label_values(&[if has_arrived { "sent" } else { "failed" }]).inc();
    }
}

impl Engine {
    /// `route` is a pattern, and never what the caller typed.
    pub fn count_request(&self, route: &str, status: u16, time: Duration) {
        self.metrics.requests.with_label_values(&[route, &status.to_string()]).inc();
        self.metrics.request_seconds.with_label_values(&[route]).observe(time.as_secs_f64());
    }

    /// They count hidden documents too, so they are for the operator: whoever has `metrics_token` or,
    /// where none is set, whoever `is_local`.
    pub async fn metrics(&self, token: Option<&str>, is_local: bool) -> Result<String> {
        let is_operator = match &self.settings.metrics_token {
            Some(wanted) => token.is_some_and(|token| secret::hash(token) == secret::hash(wanted)),
            None => is_local,
        };
        if !is_operator {
            let message = "the metrics need the operator's token";
            return Err(Error::refused(crate::Code::Unauthenticated, message, ReasonCode::NoToken)
                .with_help("set metrics_token in vouchsafe.toml, and send it as a bearer token"));
        }
        let mut all = self.metrics.registry.gather();
        all.extend(self.stored_metrics().await?.gather());
        Ok(TextEncoder::new().encode_to_string(&all)?)
    }

    /// These come from the database, so every server gives the same.
    async fn stored_metrics(&self) -> Result<Registry> {
        let (all, everything, today) = (Registry::new(), self.everything().await?, When::now());
        let gauge = |name, help, value: usize| {
            added(&all, IntGauge::with_opts(opts(name, help))).map(|gauge| gauge.set(value as i64))
        };
        gauge("documents", "Documents in service.", everything.documents().count())?;
        let overdue = everything.documents().filter(|entry| entry.overdue_since(today).is_some());
        gauge("overdue_documents", "Documents whose review is overdue.", overdue.count())?;
        gauge("open_flags", "Flags on answers that wait for a decision.", everything.open_flags())?;

        let open = self.all_open_contradictions().await?;
        let old = open.iter().filter(|&&detected| now() - detected > OLD_AFTER).count();
        let by_age = opts("open_contradictions", "Contradictions that nobody has resolved.");
        let by_age = added(&all, IntGaugeVec::new(by_age, &["age"]))?;
        by_age.with_label_values(&["up_to_7_days"]).set((open.len() - old) as i64);
        by_age.with_label_values(&["over_7_days"]).set(old as i64);

        let kept = opts("kept_answers", "Answers that are kept for reuse, and have not expired.");
        let kept = added(&all, IntGaugeVec::new(kept, &["stage"]))?;
        let stages = sqlx::query_as::<_, (String, i64)>(
            "SELECT stage, COUNT(*) FROM kept_answers WHERE expires > $1 GROUP BY stage",
        );
        crate::cache::Stage::ALL
            .iter()
            .for_each(|stage| kept.with_label_values(&[stage.as_str()]).set(0));
        for (stage, count) in stages.bind(now()).fetch_all(&self.db.pool).await? {
            kept.with_label_values(&[stage]).set(count);
        }

        let counts = "SELECT audit_size, (SELECT COUNT(*) FROM agent_denials) FROM head";
        let (events, denials): (i64, i64) = sqlx::query_as(counts).fetch_one(&self.db.pool).await?;
        for (name, help, count) in [
            ("audit_events_total", "Events in the audit log.", events),
            ("agent_denials_total", "Events in which an agent was refused.", denials),
        ] {
            added(&all, IntCounter::with_opts(opts(name, help)))?.inc_by(count.try_into()?);
        }
        Ok(all)
    }
}
