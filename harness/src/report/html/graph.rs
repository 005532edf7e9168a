//! Draws a small graph of calls. `layout` places the boxes and the arrows.

use coincide_semantics::text::clipped;
use indexmap::IndexSet;
use layout::core::base::Orientation::TopToBottom;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use maud::{Markup, html};

use super::text::text;
use crate::execute::CallGraph;

/// The size of a character of the graph's font, and the room around a label.
const CHARACTER: Point = Point { x: 7.3, y: 15.0 };
const PADDING: f64 = 12.0;
/// A label has at most this many lines, of about this many characters.
const LINES: usize = 8;
const COLUMNS: usize = 34;

/// What has been drawn, and how far it reaches.
#[derive(Default)]
struct Canvas {
    parts: Vec<Markup>,
    width: f64,
    height: f64,
}

/// `is_telling` says whether an outcome is one to look at.
pub fn graph(graph: &CallGraph, is_telling: impl Fn(&str) -> bool) -> Markup {
    let mut visual = VisualGraph::new(TopToBottom);
    let outcomes: IndexSet<_> = graph.ends.iter().map(|(_, outcome)| outcome).collect();
    let calls: Vec<_> =
        graph.calls.iter().map(|call| visual.add_node(node(call, "call"))).collect();
    let class = |outcome: &str| if is_telling(outcome) { "telling" } else { "outcome" };
    let ends: Vec<_> =
        outcomes.iter().map(|each| visual.add_node(node(each, class(each)))).collect();

    // A report that is merged may have been edited, so its numbers aren't trusted.
    let steps = graph.edges.iter().map(|&(from, to)| (calls.get(from), calls.get(to)));
    let end_of = |outcome| ends.get(outcomes.get_index_of(&outcome)?);
    let lasts = graph.ends.iter().map(|(from, outcome)| (calls.get(*from), end_of(outcome)));
    for (&from, &to) in steps.chain(lasts).filter_map(|(from, to)| from.zip(to)) {
        visual.add_edge(Arrow::simple(""), from, to);
    }

    let mut canvas = Canvas::default();
    if !calls.is_empty() {
        visual.do_it(false, false, false, &mut canvas);
    }
    html! {
        div.scroll {
            svg.graph role="img" aria-label="The graph of the calls" width=(canvas.width.ceil()) height=(canvas.height.ceil()) {
                marker #arrow viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto-start-reverse" {
                    polygon points="0,0 8,4 0,8" {}
                }
                @for part in &canvas.parts { (part) }
            }
        }
    }
}

fn node(term: &str, class: &str) -> Element {
    let mut lines = vec![String::new()];
    for word in clipped(&text(term), LINES * COLUMNS).split_inclusive(' ') {
        match lines.last_mut() {
            Some(line) if line.is_empty() || line.len() + word.len() <= COLUMNS => *line += word,
            _ => lines.push(word.to_owned()),
        }
    }
    let columns = lines.iter().map(|line| line.trim_end().chars().count()).max().unwrap_or(0);
    let size = Point::new(
        columns as f64 * CHARACTER.x + PADDING,
        lines.len() as f64 * CHARACTER.y + PADDING,
    );
    let shape = ShapeKind::new_box(&lines.join("\n"));
    Element::create_with_properties(shape, StyleAttr::simple(), TopToBottom, size, class)
}

impl Canvas {
    fn reach(&mut self, point: Point) {
        self.width = self.width.max(point.x + PADDING);
        self.height = self.height.max(point.y + PADDING);
    }
}

impl RenderBackend for Canvas {
    fn draw_rect(
        &mut self,
        at: Point,
        size: Point,
        _: &StyleAttr,
        class: Option<String>,
        _: Option<ClipHandle>,
    ) {
        self.reach(at.add(size));
        let [x, y, width, height] = [at.x, at.y, size.x, size.y].map(f64::round);
        self.parts
            .push(html! { rect class=[class] x=(x) y=(y) width=(width) height=(height) rx="4" {} });
    }

    fn draw_text(&mut self, centre: Point, label: &str, _: &StyleAttr) {
        let top = centre.y - (label.lines().count() as f64 - 1.0) * CHARACTER.y / 2.0;
        self.parts.push(html! {
            @for (number, line) in label.lines().enumerate() {
                text x=(centre.x.round()) y=((top + number as f64 * CHARACTER.y).round()) { (line) }
            }
        });
    }

    /// The first pair is a point and the control after it. Each other is a control and the point after it.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (at_start, at_end): (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let mut course = String::new();
        for (number, &(a, b)) in path.iter().enumerate() {
            self.reach(a);
            self.reach(b);
            let [before, between] = [["M", " C"], ["", " "], [" S", " "]][number.min(2)];
            course += &format!("{before}{:.0} {:.0}{between}{:.0} {:.0} ", a.x, a.y, b.x, b.y);
        }
        let head = |is_there: bool| is_there.then_some("url(#arrow)");
        self.parts.push(
            html! { path d=(course) marker-start=[head(at_start)] marker-end=[head(at_end)] {} },
        );
    }

    // Boxes and arrows need none of these.
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
