use compra_artifacts::Review;
use compra_artifacts::review::{Finding, Origin, Status};
use compra_protocol::Mission;
use compra_protocol::record::Change::*;
use compra_protocol::record::{Body, Change, Detection, Rejection};
use proptest::prelude::*;

use crate::{edit, mission, place, report, sighting};

/// Two reports, far views of the first, and two views of graffiti.
fn flight() -> Mission {
    let far = |seconds| Detection {
        has_depth: false,
        camera_m: [-9.0, 0.0, 0.0],
        rejection: Some(Rejection::NoDepth),
        ..sighting(seconds, [-2.0, 0.0, 0.0])
    };
    let wide = |seconds, score| Detection {
        score,
        rejection: Some(Rejection::TooWide),
        ..sighting(seconds, [9.0, 5.0, 1.0])
    };
    let detections = [far(0.0), far(0.25), wide(5.0, 0.6), wide(5.25, 0.9)].map(Body::Detection);
    let reports = [report(1, place(1.0, [0.0; 3])), report(2, place(2.0, [1.5, 0.0, 0.0]))];
    mission(reports.into_iter().chain(detections).map(|body| (9.0, body)))
}

/// The edits get the ids `0`, `1` and so on.
fn after(edits: &[(&str, &str, Change)]) -> Review {
    let numbered = edits
        .iter()
        .enumerate()
        .map(|(id, (by, key, change))| edit(&id.to_string(), by, key, change.clone()));
    Review::with(&flight(), &numbered.collect::<Vec<_>>())
}

fn found<'a>(review: &'a Review, key: &str) -> &'a Finding {
    review.find(key).expect("there is such a finding")
}

#[test]
fn edits_lie_over_the_report_and_an_undo_can_be_undone() {
    let moved = place(3.0, [4.0, 4.0, 0.0]);
    let edits = [
        ("a", "A1", Reclassify("rope".into())),
        ("a", "A1", Move(moved)),
        ("a", "A1", Undo("0".into())),
        ("a", "A1", Undo("1".into())),
        ("a", "A1", Undo("3".into())),
    ];
    let review = after(&edits);
    let first = found(&review, "A1");
    assert_eq!((&*first.class, first.place), ("drill", moved));
    assert_eq!(first.origin, Origin::Report(flight().artifacts[0].value.clone()));
    assert_eq!(
        first.history.iter().map(|entry| entry.is_undone).collect::<Vec<_>>(),
        [true, false, false, true, false]
    );
}

#[test]
fn two_reviewers_at_once_lose_nothing() {
    let review = after(&[
        ("a", "A1", Annotate("waving".into())),
        ("a", "A1", Merge("A2".into())),
        ("b", "A2", Merge("A1".into())),
        ("b", "A1", Annotate("breathing".into())),
        ("a", "A2", Reject),
        ("b", "A2", Confirm),
    ]);
    let kept = found(&review, "A2");
    assert_eq!(found(&review, "A1").status, Status::Merged("A2".into()));
    assert_eq!(kept.notes, [("a".into(), "waving".into()), ("b".into(), "breathing".into())]);
    assert_eq!(
        (&kept.status, kept.is_disputed, &kept.pictures[..]),
        (&Status::Confirmed, true, &[2, 1][..])
    );
}

#[test]
fn each_rejected_thing_is_offered_once_and_can_be_restored() {
    let statuses = |review: Review| {
        let all = review.and_rejects(&flight());
        all.findings()[2..]
            .iter()
            .map(|finding| (finding.key.clone(), finding.status.clone()))
            .collect::<Vec<_>>()
    };
    assert_eq!(statuses(after(&[])), [("D21".to_owned(), Status::Filtered(Rejection::TooWide))]);
    assert_eq!(statuses(after(&[("a", "D20", Restore)])), [("D20".to_owned(), Status::Open)]);
}

proptest! {
    #[test]
    fn any_edits_keep_every_finding_and_every_step_of_history(steps in prop::collection::vec((0..3usize, 0..3usize, 0..6u8, 0..30u8), 0..30)) {
        let keys = ["A1", "A2", "D20"];
        let edits: Vec<_> = steps.iter().map(|&(key, other, kind, id)| {
            let changes = [Confirm, Reject, Restore, Merge(keys[other].into()), Undo(id.to_string()), Annotate("x".into())];
            ("a", keys[key], changes[usize::from(kind)].clone())
        }).collect();
        let review = after(&edits);
        prop_assert_eq!(review.findings().iter().map(|finding| finding.history.len()).sum::<usize>(), edits.len());
        prop_assert!(review.findings().iter().any(|finding| !matches!(finding.status, Status::Merged(_))));
    }
}
