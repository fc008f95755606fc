//! The report for people: one HTML file that needs nothing else, and runs nothing.

use base64::prelude::{BASE64_STANDARD, Engine};
use compra_protocol::MissionTime;
use compra_protocol::mission::Frontier;
use compra_protocol::record::{Picture, Place};

use compra_protocol::mission::WorldFrame;

use super::{Item, Pinch, Report, directions, plan};
use crate::review::{Status, words};

const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const METHOD: &str = "Distances follow the vehicle's trail from where it took off, and then a straight \
    line. Directions begin there, and name only the junctions that the vehicle recognised. \
    Widths are between mapped rock at the height of the flight, to about 0.2 m. The vehicle flew: \
    it cannot tell whether the floor can be walked on, or the air breathed.";

/// A picture as a `data:` URL.
pub fn picture_url(picture: &Picture) -> String {
    format!("data:image/jpeg;base64,{}", BASE64_STANDARD.encode(&picture.jpeg))
}

/// Text as HTML, between tags or within double quotes.
pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Report<'_> {
    /// The printable page. Survivors come first, and the nearest first among equals.
    pub fn html(&self) -> String {
        let mut items: Vec<_> = self.items.iter().filter(|item| item.finding.stands()).collect();
        let rank = |item: &Item| {
            (item.finding.class != "survivor", item.route.as_ref().map(|r| r.length_m as u64))
        };
        items.sort_by_key(|item| rank(item));
        let (confirmed, open): (Vec<&Item>, Vec<&Item>) =
            items.iter().partition(|item| item.finding.status == Status::Confirmed);
        let cards = |items: &[&Item]| items.iter().map(|item| self.card(item)).collect::<String>();

        let (name, plan) = (escape(self.name), plan::draw(self.mission, &items));
        let mut body = format!(
            "<h1>Rescue report: {name}</h1>{}<h2>Plan</h2>{plan}",
            self.preamble(&confirmed, &open)
        );
        body += &format!("<h2>Confirmed: {}</h2>{}", confirmed.len(), cards(&confirmed));
        if !open.is_empty() {
            body += &format!("<h2>Not yet reviewed: {}</h2>{}", open.len(), cards(&open));
        }
        let frontiers = self.mission.frontiers_at(MissionTime::LATEST);
        if !frontiers.is_empty() {
            let cards: String = frontiers.iter().map(|frontier| self.frontier(frontier)).collect();
            body += &format!("<h2>Not explored: {}</h2>{cards}", frontiers.len());
        }
        format!(
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
             <title>Rescue report: {name}</title><style>\n{}</style></head>\n\
             <body>{body}<footer>{METHOD}</footer></body></html>\n",
            include_str!("page.css")
        )
    }

    fn preamble(&self, confirmed: &[&Item], open: &[&Item]) -> String {
        let survivors =
            |items: &[&Item]| items.iter().filter(|item| item.finding.class == "survivor").count();
        let mission = self.mission;
        let started =
            mission.header.as_ref().map(|header| header.started_unix_s).filter(|s| *s > 0);
        let started =
            started.map(|unix_s| words::date(unix_s).replace('T', " at ").replace('Z', " UTC"));
        let frame = match mission.world_frame() {
            WorldFrame::Gate => "in the gate's world frame",
            WorldFrame::Odometry => "in the frame of the vehicle's own odometry",
            _ => "from the take-off pose, since no gate was found",
        };
        let warnings = [
            (self.is_simulated(), "This flight was simulated."),
            (
                mission.end.is_none() || mission.missing_records() > 0,
                "The log is not complete: the vehicle may have found more.",
            ),
        ];
        let warning = |(applies, text): (bool, &str)| {
            applies.then(|| format!("<p class=\"warning\">{text}</p>"))
        };
        format!(
            "<p><b>Survivors: {} confirmed, {} not yet reviewed.</b><br>Flown {}, lasting {}. \
             Coordinates are x, y, z, {frame}.</p>{}",
            survivors(confirmed),
            survivors(open),
            started.map_or("at an unknown time".to_owned(), |date| format!("on {date}")),
            mission.duration(),
            warnings.into_iter().filter_map(warning).collect::<String>()
        )
    }

    fn directions(&self, place: Place) -> String {
        let steps = directions(self.mission, place).into_iter();
        format!("<ol>{}</ol>", steps.map(|step| format!("<li>{step}</li>")).collect::<String>())
    }

    fn frontier(&self, frontier: &Frontier) -> String {
        format!(
            "\n<section><h3>{frontier} · {}</h3><dl><dt>Coordinates</dt><dd>{}</dd>\
             <dt>Directions</dt><dd>{}</dd></dl></section>",
            words::capital(frontier.why()),
            words::place(self.mission, frontier.to),
            self.directions(frontier.to)
        )
    }

    fn card(&self, Item { finding, route, .. }: &Item) -> String {
        let pinch = |pinch: Pinch, what: &str| {
            let at = words::place(self.mission, pinch.place);
            format!(
                "<b>{:.1} m {what}</b>, {:.0} m in <small>(at {at})</small>",
                pinch.gap_m, pinch.along_m
            )
        };
        let route = route.as_ref();
        let facts = [
            ("Coordinates", Some(format!("<b>{}</b>", words::place(self.mission, finding.place)))),
            (
                "From the entrance",
                route.map(|route| format!("<b>{:.0} m</b> along the flown route", route.length_m)),
            ),
            (
                "Narrowest point",
                route.and_then(|route| route.narrowest).map(|at| pinch(at, "wide")),
            ),
            ("Lowest roof", route.and_then(|route| route.lowest).map(|at| pinch(at, "high"))),
            ("Directions", Some(self.directions(finding.place))),
            ("Evidence", Some(escape(&words::origin(finding)))),
        ];
        let fact = |(name, value): (&str, Option<String>)| {
            format!("<dt>{name}</dt><dd>{}</dd>", value.as_deref().unwrap_or("not mapped"))
        };
        let note = |(author, note): &(String, String)| {
            format!(
                "<dt>Note</dt><dd class=\"note\">{} <small>{}</small></dd>",
                escape(note),
                escape(author)
            )
        };
        let picture = finding.pictures.iter().find_map(|id| self.mission.picture(*id));
        format!(
            "\n<article>{}<div><h3>{} · {}{}</h3><dl>{}{}</dl></div></article>",
            picture.map_or("<p class=\"photo\">No photo</p>".to_owned(), photo),
            escape(&finding.label),
            escape(&words::class(&finding.class)),
            if finding.is_disputed { " (reviewers disagree)" } else { "" },
            facts.map(fact).concat(),
            finding.notes.iter().map(note).collect::<String>()
        )
    }
}

fn photo(picture: &Picture) -> String {
    let ([width, height], [left, top, right, bottom]) = (picture.size_px, picture.box_px);
    format!(
        "<svg class=\"photo\" role=\"img\" aria-label=\"Photo\" viewBox=\"0 0 {width} {height}\">\
         <image width=\"{width}\" height=\"{height}\" href=\"{}\"/>\
         <path d=\"M{left} {top}H{right}V{bottom}H{left}z\" fill=\"none\" stroke=\"#ffc857\" stroke-width=\"1.5\"/></svg>",
        picture_url(picture)
    )
}
