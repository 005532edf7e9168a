//! Makes the runs of a failure small enough to wait, among thousands, for their examination.

use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::term::Node;

/// So many bytes of a text are kept.
const KEPT: usize = 1 << 10;

/// Cuts long texts down to the place where the outcomes part. A witness is run again before it is
/// reported, and so gets them back.
pub fn abridge(runs: &mut [Run]) {
    let texts: Vec<_> = runs.iter().filter_map(|run| longest_text(run.outcome.nodes())).collect();
    let lengths = texts.iter().skip(1).filter_map(|text| first_difference(texts[0], text));
    let difference = lengths.min().unwrap_or(0);

    for run in runs.iter_mut().filter(|run| run.ending != Ending::Crashed) {
        for node in run.outcome.nodes_mut() {
            if let Node::Str(text) = node
                && text.len() > KEPT
            {
                *text = excerpt(text, difference).into();
            }
        }
        if let Some(detail) = run.detail.as_mut().filter(|detail| detail.len() > KEPT) {
            *detail = excerpt(detail, 0).into();
        }
    }
}

fn longest_text(nodes: &[Node]) -> Option<&str> {
    nodes.iter().filter_map(Node::text).map(|text| &**text).max_by_key(|text| text.len())
}

fn first_difference(a: &str, b: &str) -> Option<usize> {
    (a != b).then(|| a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count())
}

/// The part around the byte `at`, with `…` for the rest.
fn excerpt(text: &str, at: usize) -> String {
    let boundary = |at: usize| (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at));
    let start = boundary(at.saturating_sub(KEPT / 2)).unwrap_or(0);
    let end = boundary(start + KEPT).unwrap_or(0);
    let dots = |is_cut| if is_cut { "…" } else { "" };
    format!("{}{}{}", dots(start > 0), &text[start..end], dots(end < text.len()))
}
