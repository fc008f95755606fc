//! OBJ, E57 and text clouds as people save them, and the units and up axes of surveys.

use std::f64::consts::FRAC_1_SQRT_2;
use std::io::Cursor;

use compra_formats::file::read_survey;
use compra_formats::{Convention, FormatError, Geometry, Hints, SurveyFile, Unit, UpAxis, Warning};
use e57::{E57Writer, Quaternion, Record, RecordValue, Transform, Translation};
use proptest::prelude::*;

fn points() -> impl Strategy<Value = Vec<[f64; 3]>> {
    prop::collection::vec(any::<[i16; 3]>().prop_map(|p| p.map(|x| f64::from(x) / 8.0)), 1..9)
}

fn text(header: &str, row: &str, points: &[[f64; 3]]) -> String {
    let line = |point: &[f64; 3]| {
        let [x, y, z] = point.map(|coordinate| format!("{coordinate:?}"));
        row.replace('X', &x).replace('Y', &y).replace('Z', &z) + "\n"
    };
    header.to_owned() + &points.iter().map(line).collect::<String>()
}

/// The same points in every layout of text.
fn text_files(points: &[[f64; 3]]) -> Vec<String> {
    let count = points.len();
    vec![
        text("", "X Y Z", points),
        text("", "  X\tY\tZ\t255\t0\t0", points),
        text("", "X, Y, Z, 0.5,", points),
        text("X,Y,Z\n", "X,Y,Z", points),
        text(
            "\"Point\",\"Northing\",\"Easting\",\"Elevation\",\"Code\"\n",
            "P1,\"Y\",\"X\",\"Z\",roof bolt",
            points,
        ),
        text("Level 4, north drift\nx (m) y (m) z (m) nx ny nz\n", "X Y Z 0 0 1", points),
        text(&format!("//X;Y;Z;Intensity\n{count}\n"), "X;Y;Z;0.5", points),
        text(&format!("{count}\n"), "X Y Z -1200 9 9 9", points),
        text("# scanned 2026 10 3\n", "X;Y;Z", points).replace('.', ","),
        text("", "X Y Z", points).replace('.', ","),
        text("# A mesh\nmtllib rock.mtl\n", "v X Y \\\nZ 1 1 1 # white\nvn 0 0 1", points),
    ]
}

/// A file with one scan for each pose. Every scan has the same points, and one beam without a return.
fn e57_file(points: &[[f64; 3]], poses: &[Transform]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut writer = E57Writer::new(&mut file, "file").expect("a writer");
    for pose in poses {
        let fields = vec![
            Record::CARTESIAN_X_F64,
            Record::CARTESIAN_Y_F64,
            Record::CARTESIAN_Z_F64,
            Record::CARTESIAN_INVALID_STATE,
        ];
        let mut scan = writer.add_pointcloud("scan", fields).expect("the fields are valid");
        scan.set_transform(Some(pose.clone()));
        for (point, state) in points.iter().map(|point| (*point, 0)).chain([([0.0; 3], 2)]) {
            let values = point.map(RecordValue::Double).into_iter();
            scan.add_point(values.chain([RecordValue::Integer(state)]).collect()).expect("a point");
        }
        scan.finalize().expect("memory takes it");
    }
    writer.finalize().expect("memory takes it");
    drop(writer);
    file.into_inner()
}

proptest! {
    #[test]
    fn every_layout_of_text_gives_the_same_points_however_it_was_saved(points in points()) {
        for clean in text_files(&points) {
            let windows = format!("\u{feff}{}", clean.to_uppercase().replace('\n', "  \r\n\r\n"));
            let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
            for file in [wide, windows.into_bytes(), clean.replace('\n', "\r").into_bytes(), clean.clone().into_bytes()] {
                prop_assert_eq!(Geometry::parse(&file).map(|cloud| cloud.points), Ok(points.clone()), "{}", clean);
            }
        }
    }

    #[test]
    fn damaged_text_gives_an_error_or_a_consistent_mesh(points in points(), at: prop::sample::Index, byte: u8) {
        for file in text_files(&points).into_iter().chain([text("", "v X Y Z\nf 1 -1 1/2", &points)]) {
            let mut file = file.into_bytes();
            let at = at.index(file.len());
            file[at] = byte;
            for survey in [&file[..], &file[..at]].into_iter().flat_map(SurveyFile::parse) {
                let Geometry { points, triangles } = &survey.geometry;
                prop_assert!(triangles.as_flattened().iter().all(|index| (*index as usize) < points.len()));
            }
        }
    }

    #[test]
    fn a_damaged_e57_file_gives_an_error_or_its_own_points(points in points(), at: prop::sample::Index, byte: u8) {
        let mut file = e57_file(&points, &[Transform::default()]);
        let at = at.index(file.len());
        prop_assert_eq!(&Geometry::parse(&file)?.points, &points);
        prop_assert!(Geometry::parse(&file[..at]).is_err());
        file[at] = byte;
        prop_assert!(Geometry::parse(&file).into_iter().all(|cloud| cloud.points == points));
    }
}

#[test]
fn each_scan_of_an_e57_file_is_moved_by_its_pose() {
    let quarter_turn = Transform {
        rotation: Quaternion { w: FRAC_1_SQRT_2, x: 0.0, y: 0.0, z: FRAC_1_SQRT_2 },
        translation: Translation { x: 700_000.0, y: 20.0, z: 30.0 },
    };
    let file = e57_file(&[[1.0, 2.0, 3.0]], &[Transform::default(), quarter_turn]);
    let points = Geometry::parse(&file).unwrap().points;
    let rounded: Vec<_> =
        points.iter().map(|point| point.map(|x| (x * 1e6).round() / 1e6)).collect();
    assert_eq!(rounded, [[1.0, 2.0, 3.0], [699_998.0, 21.0, 33.0]]);
}

#[test]
fn obj_faces_count_from_one_or_back_from_the_latest_vertex() {
    let obj = "o rock\nv 0 0 0\nv 1 0 0\nv 1 1 0\nf -3//1 -2//1 -1//1\nv 0 1 0\nf 1/1/1 2/2/1 3/3/1 4/4/1\n";
    assert_eq!(
        Geometry::parse(obj.as_bytes()).unwrap().triangles,
        [[0, 1, 2], [0, 1, 2], [0, 2, 3]]
    );
}

#[test]
fn bad_and_ambiguous_text_is_refused_with_the_reason() {
    let numbered: String = (1..=12).map(|id| format!("{id},5.1,7.2,0.3\n")).collect();
    for (file, reason) in [
        (&*numbered, "may hold point numbers or times"),
        ("1 2 3\r\n\r\n4 5 six\r\n", "line 3: `six` is not a number"),
        ("1 2 3\n4 5", "line 2: it has no column 3"),
        ("3\n1 2 3\n4 5 6\n", "the file ends before"),
        ("a,b,c\n1,2,3\n", "no columns are named x, y and z"),
        ("640\n480\n0 0 0\n1 0 0\n", "as a PTX scan does"),
        ("Dear all,\nthe scores were\n1 2 3\n", "it is not a PLY"),
        ("v 0 0 0\nf 1 1 2\n", "a face uses vertex 2 of 1"),
        ("v 0 0 0\nf 1 1 0\n", "line 2: `0` names no vertex"),
        ("v 0 0\n", "line 1: a vertex needs three coordinates"),
    ] {
        let error = Geometry::parse(file.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(reason), "{file:?}: {error}");
    }
}

/// A passage 100 m long and 3 m across, which swings 30 m to the side.
fn passage(header: &str, place: impl Fn([f64; 3]) -> [f64; 3]) -> SurveyFile {
    let point = |index: u32| {
        let along_m = f64::from(index) / 50.0;
        let round_m = 3.0 * (f64::from(index) * 0.618).fract();
        let [y_m, z_m] =
            [[round_m, 0.0], [round_m, 3.0], [0.0, round_m], [3.0, round_m]][index as usize % 4];
        place([along_m, y_m + 0.003 * along_m * along_m, z_m])
    };
    let points: Vec<_> = (0..5000).map(point).collect();
    SurveyFile::parse(text(header, "X,Y,Z", &points).as_bytes()).expect("it is a cloud")
}

fn warnings(survey: &SurveyFile, hints: Hints) -> Vec<Warning> {
    survey.interpret(hints).expect("it is in lengths").warnings
}

#[test]
fn a_wrong_unit_is_named_and_the_right_one_clears_the_warning() {
    for unit in [Unit::Millimetre, Unit::Centimetre, Unit::Inch] {
        let survey = passage("", |point| point.map(|metres| metres / unit.metres()));
        let found = warnings(&survey, Hints::default());
        assert!(
            matches!(found[..], [Warning::TooLarge { likely, .. }] if likely == unit),
            "{found:?}"
        );
        assert_eq!(warnings(&survey, Hints { unit: Some(unit), up: None }), []);
    }
    let kilometres = passage("", |point| point.map(|metres| metres / 1000.0));
    assert!(matches!(warnings(&kilometres, Hints::default())[..], [Warning::TooSmall { .. }]));
}

#[test]
fn a_mine_on_its_side_is_named_and_the_right_axis_stands_it_up() {
    let upright = passage("", |point| point).geometry;
    for (up, survey) in [
        (UpAxis::Y, passage("", |[x, y, z]| [x, z, -y])),
        (UpAxis::X, passage("", |[x, y, z]| [z, y, -x])),
    ] {
        assert_eq!(warnings(&survey, Hints::default()), [Warning::OnItsSide { likely: up }]);
        let stated = survey.interpret(Hints { unit: None, up: Some(up) }).unwrap();
        assert_eq!(stated.warnings, []);
        assert_eq!(survey.into_world(stated.convention), upright);
    }
}

#[test]
fn every_up_axis_is_a_rotation_that_can_be_undone() {
    for up in UpAxis::ALL {
        let mut convention = Convention::default();
        convention.up = up.to_string().to_uppercase().parse().unwrap();
        let [a, b, c] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
            .map(|axis| convention.world_from_file(axis));
        let cross: [f64; 3] = std::array::from_fn(|i| {
            a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]
        });
        assert_eq!(cross, c, "{up} mirrors the mine");
        convention.unit_m = [0.5, 0.5, 2.0];
        assert_eq!(
            convention.file_from_world(convention.world_from_file([1.0, 2.0, 3.0])),
            [1.0, 2.0, 3.0]
        );
    }
}

#[test]
fn a_national_grid_is_sound_in_double_precision_and_coarse_in_single() {
    let on_grid = |[x, y, z]: [f64; 3]| [x + 704_300.0, y + 4_296_700.0, z + 310.0];
    assert_eq!(warnings(&passage("", on_grid), Hints::default()), []);
    let in_slices = passage("", |[x, y, z]| on_grid([x, (2.0 * y).round() / 2.0, z]));
    assert_eq!(warnings(&in_slices, Hints::default()), []);
    let single = passage("", |point| on_grid(point).map(|metres| f64::from(metres as f32)));
    assert_eq!(warnings(&single, Hints::default()), [Warning::Coarse { step_m: 0.5 }]);
}

#[test]
fn degrees_are_refused_even_if_the_file_does_not_declare_them() {
    let survey = passage("lon,lat,alt\n", |[x, y, z]| [23.3 + x / 87e3, 38.8 + y / 111e3, z]);
    assert_eq!(survey.interpret(Hints::default()), Err(FormatError::Degrees));
}

#[test]
fn a_header_declares_its_units_and_a_hint_overrules_it() {
    let survey = passage("Easting (ft),Northing (ft),z_m\n", |point| point);
    let unit_m = |unit| survey.interpret(Hints { unit, up: None }).unwrap().convention.unit_m;
    assert_eq!(unit_m(None), [0.3048, 0.3048, 1.0]);
    assert_eq!(unit_m(" Meters ".parse().ok()), [1.0; 3]);
}

#[test]
fn real_mines_raise_no_warning_and_a_public_survey_in_feet_says_so() {
    let Some(folder) = std::env::var_os("COMPRA_FIELD_DATA").map(std::path::PathBuf::from) else {
        return eprintln!("skipped: COMPRA_FIELD_DATA is not set");
    };
    let files =
        ["worlds", "hazards"].into_iter().flat_map(|name| folder.join(name).read_dir().unwrap());
    let is_mine = |path: &std::path::PathBuf| {
        path.extension()
            .is_some_and(|kind| ["ply", "pcd", "stl"].iter().any(|known| kind == *known))
    };
    let mines: Vec<_> = files.map(|file| file.unwrap().path()).filter(is_mine).collect();
    assert!(mines.len() > 10);
    for mine in mines {
        assert_eq!(
            warnings(&read_survey(&mine).unwrap(), Hints::default()),
            [],
            "{}",
            mine.display()
        );
    }
    let autzen = read_survey(&folder.join("las/autzen.las")).unwrap();
    assert_eq!(
        autzen.interpret(Hints::default()).unwrap().convention.to_string(),
        "feet, with z up"
    );
}
