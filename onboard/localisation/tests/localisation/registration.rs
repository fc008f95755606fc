use compra_autonomy::is_plausible_return;
use compra_formats::file::read_geometry;
use compra_localisation::registration::{Source, Target};
use nalgebra::{Isometry3, Matrix4, UnitQuaternion, Vector3};

use crate::{apart, field_data};

#[test]
fn two_real_scans_meet_at_their_published_transform() {
    let Some(folder) = field_data("lidar/small_gicp_pair") else { return };
    let cloud = |name: &str| -> Vec<Vector3<f32>> {
        let geometry = read_geometry(&folder.join(name)).unwrap();
        geometry
            .points
            .iter()
            .map(|point| Vector3::from(*point).cast())
            .filter(is_plausible_return)
            .collect()
    };
    let text = std::fs::read_to_string(folder.join("T_target_source.txt")).unwrap();
    let matrix = Matrix4::<f64>::from_row_iterator(
        text.split_whitespace().map(|word| word.parse().unwrap()),
    );
    let rotation = UnitQuaternion::from_matrix(&matrix.fixed_view::<3, 3>(0, 0).into());
    let published = Isometry3::from_parts(matrix.column(3).xyz().into(), rotation);

    let fit = Target::new(&cloud("target.ply"))
        .align(&Source::new(&cloud("source.ply")), &Isometry3::identity());
    let (metres, degrees) = apart(&fit.target_from_source, &published);
    println!("{metres:.3} m and {degrees:.2}° from the published transform");
    assert!(metres < 0.03 && degrees < 0.3);
}
