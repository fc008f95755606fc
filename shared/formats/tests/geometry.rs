//! The readers against files written here by hand, and against damage.

use compra_formats::cloud::CloudFormat;
use compra_formats::{FormatError, Geometry};
use proptest::prelude::*;

fn ply_header(format: &str, points: usize, faces: usize) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment by hand\nelement vertex {points}\nproperty float z\n\
         property uchar red\nproperty float x\nproperty float y\nelement face {faces}\n\
         property list uchar int vertex_indices\nend_header\n"
    )
}

fn pcd_header(data: &str, points: usize) -> String {
    format!(
        "# .PCD\nVERSION .7\nFIELDS z red x y\nSIZE 4 1 4 4\nTYPE F U F F\nPOINTS {points}\nDATA {data}\n"
    )
}

/// The same points in every layout, text first.
fn files(points: &[[f32; 3]]) -> Vec<Vec<u8>> {
    let n = points.len();
    let text: String = points.iter().map(|[x, y, z]| format!("{z} 7 {x} {y}\n")).collect();
    let rows = |order: fn(f32) -> [u8; 4]| -> Vec<u8> {
        points
            .iter()
            .flat_map(|p| [&order(p[2])[..], &[7], &order(p[0]), &order(p[1])].concat())
            .collect()
    };
    let column =
        |axis: usize| points.iter().flat_map(|p| p[axis].to_le_bytes()).collect::<Vec<_>>();
    let columns = [column(2), vec![7; n], column(0), column(1)].concat();
    let lzf: Vec<u8> =
        columns.chunks(32).flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect();
    let lengths = [lzf.len(), columns.len()].map(|length| (length as u32).to_le_bytes()).concat();
    vec![
        (ply_header("ascii", n, 0) + &text).into_bytes(),
        (pcd_header("ascii", n) + &text).into_bytes(),
        [ply_header("binary_little_endian", n, 0).into_bytes(), rows(f32::to_le_bytes)].concat(),
        [ply_header("binary_big_endian", n, 0).into_bytes(), rows(f32::to_be_bytes)].concat(),
        [pcd_header("binary", n).into_bytes(), rows(f32::to_le_bytes)].concat(),
        [pcd_header("binary_compressed", n).into_bytes(), lengths, lzf].concat(),
    ]
}

const STL: &str = "solid vertex\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\n\
    endloop\nendfacet\nfacet normal 0 0 1\nouter loop\nvertex 1 0 0\nvertex 1 1 -0\nvertex -0 1 0\nendloop\n\
    endfacet\nendsolid\n";

fn points() -> impl Strategy<Value = Vec<[f32; 3]>> {
    prop::collection::vec(any::<[i16; 3]>().prop_map(|p| p.map(|x| f32::from(x) / 8.0)), 0..20)
}

proptest! {
    #[test]
    fn every_layout_gives_the_same_points(points in points()) {
        let expected: Vec<_> = points.iter().map(|point| point.map(f64::from)).collect();
        for file in files(&points) {
            prop_assert_eq!(&Geometry::parse(&file)?.points, &expected);
        }
    }

    #[test]
    fn damage_gives_an_error_or_a_consistent_mesh(points in points(), at: prop::sample::Index, byte: u8) {
        for mut file in files(&points).into_iter().chain([STL.into()]) {
            let at = at.index(file.len());
            file[at] = byte;
            for geometry in [&file[..], &file[..at]].into_iter().flat_map(Geometry::parse) {
                let corners = geometry.triangles.as_flattened();
                prop_assert!(corners.iter().all(|index| (*index as usize) < geometry.points.len()));
                prop_assert!(geometry.points.len() <= file.len());
            }
        }
    }
}

#[test]
fn text_files_read_the_same_however_they_were_saved() {
    let mut files = files(&[[1.0, 2.0, 3.0], [4.0, 5.0, 6.5]]);
    files.truncate(2);
    for clean in files.into_iter().chain([STL.into()]) {
        let saved =
            String::from_utf8(clean.clone()).unwrap().to_uppercase().replace('\n', "  \r\n");
        let saved = format!("\u{feff}{saved}");
        let wide: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let expected = Geometry::parse(&clean).unwrap();
        assert_eq!(Geometry::parse(saved.as_bytes()).unwrap(), expected);
        assert_eq!(Geometry::parse(&wide).unwrap(), expected);
    }
}

#[test]
fn polygons_become_fans_and_shared_corners_are_welded() {
    let square = ply_header("ascii", 4, 1) + "0 7 0 0\n0 7 1 0\n0 7 1 1\n0 7 0 1\n4 0 1 2 3\n";
    assert_eq!(Geometry::parse(square.as_bytes()).unwrap().triangles, [[0, 1, 2], [0, 2, 3]]);
    assert_eq!(Geometry::parse(STL.as_bytes()).unwrap().triangles, [[0, 1, 2], [1, 3, 2]]);
}

#[test]
fn bad_files_are_refused_by_name() {
    let error = |file: String| Geometry::parse(file.as_bytes()).unwrap_err();
    assert_eq!(error(String::new()), FormatError::Empty);
    assert_eq!(error("<html>".into()), FormatError::Unrecognised);
    assert_eq!(error(pcd_header("binary", 1 << 40)), FormatError::TooMany(1 << 40));
    assert_eq!(error(pcd_header("binary", 90_000_000)), FormatError::Truncated);
    assert_eq!(error(pcd_header("ascii", 1) + "1,5 7 2 3"), FormatError::NotANumber("1,5".into()));
    let stray = error(ply_header("ascii", 1, 1) + "0 7 0 0\n3 0 0 9\n");
    assert_eq!(stray.to_string(), "bad data: a face uses vertex 9 of 1");
}

const CLOUD_FORMATS: [CloudFormat; 4] =
    [CloudFormat::Pcd, CloudFormat::Ply, CloudFormat::Las, CloudFormat::Laz];

fn written(format: CloudFormat, points: &[[f64; 3]]) -> Vec<u8> {
    let mut file = Vec::new();
    format.write(&mut file, points).expect("memory takes it");
    file
}

proptest! {
    #[test]
    fn written_clouds_keep_a_millimetre_near_the_origin_and_on_a_national_grid(points in points(), is_far: bool) {
        let shift = if is_far { 4_210_987.654_3 } else { 0.0 };
        let points: Vec<_> = points.iter().map(|point| point.map(|x| f64::from(x) + shift)).collect();
        for format in CLOUD_FORMATS {
            let read = Geometry::parse(&written(format, &points))?.points;
            prop_assert_eq!(read.len(), points.len());
            prop_assert!(read.as_flattened().iter().zip(points.as_flattened()).all(|(a, b)| (a - b).abs() < 6e-4));
        }
    }

    #[test]
    fn a_damaged_survey_gives_an_error_or_no_more_points_than_it_claims(points in points(), at: prop::sample::Index, byte: u8) {
        let points: Vec<_> = points.iter().map(|point| point.map(f64::from)).collect();
        for mut file in [CloudFormat::Las, CloudFormat::Laz].map(|format| written(format, &points)) {
            let at = at.index(file.len());
            file[at] = byte;
            let claimed = u32::from_le_bytes(file[107..111].try_into()?) as usize;
            let mut read = [&file[..], &file[..at]].into_iter().flat_map(Geometry::parse);
            prop_assert!(read.all(|geometry| geometry.points.len() <= claimed));
        }
    }
}

#[test]
fn a_laz_file_of_many_chunks_reads_whole_and_a_cut_one_says_so() {
    let points: Vec<_> = (0..120_000).map(|i| [i % 317, i / 317, i % 7].map(f64::from)).collect();
    let file = written(CloudFormat::Laz, &points);
    assert_eq!(Geometry::parse(&file).unwrap().points, points);
    assert_eq!(Geometry::parse(&file[..file.len() / 2]), Err(FormatError::Truncated));

    let mut erased = file;
    erased[340..].fill(0xff);
    assert_eq!(
        Geometry::parse(&erased).unwrap_err().to_string(),
        "bad data: the compressed points are damaged"
    );
}
