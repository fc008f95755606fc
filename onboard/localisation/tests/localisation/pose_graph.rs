use compra_localisation::loops::pose_graph::{Edge, optimise};
use nalgebra::{Isometry3, Matrix6, Vector6};
use serde::Deserialize;

use crate::{apart, pose, reference};

#[derive(Deserialize)]
struct Case {
    edges: Vec<(usize, usize, [f64; 7], [f64; 6])>,
    guess: Vec<[f64; 7]>,
    solved: Vec<[f64; 7]>,
}

#[test]
fn it_agrees_with_gtsam() {
    let Case { edges, guess, solved } = reference("pose_graph");
    let edge = |(from, to, seen, sigmas): (_, _, _, [f64; 6])| {
        let information =
            Matrix6::from_diagonal(&Vector6::from(sigmas).map(|sigma| 1.0 / (sigma * sigma)));
        Edge { from, to, from_from_to: pose(seen), information }
    };
    let worst = |poses: &[Isometry3<f64>]| {
        let misses = poses.iter().zip(&solved).map(|(ours, theirs)| apart(ours, &pose(*theirs)));
        misses
            .fold((0.0, 0.0), |worst: (f64, f64), miss| (worst.0.max(miss.0), worst.1.max(miss.1)))
    };
    let mut poses: Vec<_> = guess.into_iter().map(pose).collect();
    assert!(worst(&poses).0 > 1.0);
    optimise(&mut poses, &edges.into_iter().map(edge).collect::<Vec<_>>());
    let (metres, degrees) = worst(&poses);
    println!("{metres:.4} m and {degrees:.3}° from gtsam");
    assert!(metres < 0.005 && degrees < 0.05);
}
