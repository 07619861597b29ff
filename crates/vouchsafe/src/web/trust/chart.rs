//! Plots over days, drawn as SVG. The page's policy allows no inline style, so each shape has its
//! place as attributes and its colour by class.

use askama::Template;
use vouchsafe_engine::dashboard::Day;

use crate::trust_words::{Indicator, Unit};
use crate::web::labels;

const WIDTH: f64 = 300.0;
const HEIGHT: f64 = 80.0;
/// Past this many days, a dot on each would hide the line.
const DOTTED: usize = 60;

/// What a day's questions came to, from the bottom of its bar up.
pub(super) const OUTCOMES: [(&str, &str); 4] =
    [("Verified", "good"), ("With a warning", "warn"), ("Failed", "bad"), ("No answer", "plain")];

#[derive(Default, Template)]
#[template(path = "trust/chart.html")]
pub(super) struct Chart {
    label: String,
    /// What the top edge stands for.
    top: String,
    ends: [String; 2],
    target: Option<f64>,
    /// Each a run of days that have a value, as `points`.
    lines: Vec<String>,
    dots: Vec<Mark>,
    bars: Vec<Mark>,
}

struct Mark {
    x: f64,
    y: f64,
    size: [f64; 2],
    tone: &'static str,
    title: String,
}

/// The next of 1, 2, 5, 10, 20 and so on.
fn rounded_up(value: f64) -> f64 {
    let power = 10_f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|step| step * power)
        .into_iter()
        .find(|&top| top >= value)
        .unwrap_or(10.0 * power)
}

impl Chart {
    fn over(days: &[Day], label: &str, top: String) -> Self {
        let ends = [days.first(), days.last()]
            .map(|day| day.map(|one| labels::day(&one.day)).unwrap_or_default());
        Self {
            label: format!("{label} by day. The figures are in the table below."),
            top,
            ends,
            ..Self::default()
        }
    }

    pub(super) fn line(days: &[Day], indicator: &Indicator) -> Self {
        let values = Vec::from_iter(days.iter().map(|day| (indicator.value)(&day.figures)));
        let least = if indicator.unit == Unit::Count { 1.0 } else { indicator.target };
        let top = match values.iter().flatten().copied().fold(least, f64::max) {
            most if indicator.unit == Unit::Share && most <= 1.0 && !indicator.is_ceiling => 1.0,
            most => rounded_up(most),
        };
        let (step, y) = (WIDTH / days.len() as f64, |value: f64| HEIGHT * (1.0 - value / top));
        let points =
            Vec::from_iter((values.iter().zip(days).enumerate()).map(|(at, (value, day))| {
                value.map(|value| (step * (at as f64 + 0.5), value, day))
            }));
        let mut chart = Self::over(days, indicator.name, indicator.unit.spell(top));
        for run in points.split(Option::is_none).filter(|run| !run.is_empty()) {
            let corners =
                run.iter().flatten().map(|&(x, value, _)| format!("{x:.1},{:.1}", y(value)));
            chart.lines.push(Vec::from_iter(corners).join(" "));
            let dotted = run.iter().flatten().filter(|_| days.len() <= DOTTED || run.len() == 1);
            chart.dots.extend(dotted.map(|&(x, value, day)| Mark {
                x,
                y: y(value),
                size: [0.0; 2],
                tone: if indicator.is_met(&day.figures) == Some(true) { "good" } else { "warn" },
                title: format!("{}: {}", labels::day(&day.day), indicator.unit.spell(value)),
            }));
        }
        Self { target: Some(y(indicator.target)), ..chart }
    }

    pub(super) fn questions(days: &[Day]) -> Self {
        let most = days.iter().map(|day| day.figures.questions).max().unwrap_or(0);
        let (top, step) = (rounded_up(most.max(1) as f64), WIDTH / days.len() as f64);
        let mut chart = Self::over(days, "Questions and their verdicts", Unit::Count.spell(top));
        for (at, Day { day, figures }) in days.iter().enumerate() {
            let (counts, mut y) =
                ([figures.ok, figures.warning, figures.error, figures.unanswered], HEIGHT);
            for (count, (name, tone)) in counts.into_iter().zip(OUTCOMES).filter(|one| one.0 > 0) {
                let size = [step * 0.8, HEIGHT * count as f64 / top];
                y -= size[1];
                let title = format!("{}: {count} · {name}", labels::day(day));
                chart.bars.push(Mark { x: step * (at as f64 + 0.1), y, size, tone, title });
            }
        }
        chart
    }
}
