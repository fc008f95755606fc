//! Where a simulated flight takes place: a built-in world, a file, or a scenario around either.

use std::path::Path;
use std::str::FromStr;

use compra_autonomy::Sensor;
use compra_autonomy::geometry::direction;
use compra_formats::file::{FileError, read_geometry, read_text};
use nalgebra::Vector3;
use serde::Deserialize;

use crate::props::{Class, Painted, Placed, Staging};
use crate::world::{BUILT_INS, Surfaces, World, builtin};

/// No coordinate on Earth is larger.
const MAX_COORDINATE_M: f64 = 1e8;
const LIDAR_LATENCY_S: f64 = 0.02;

/// Why a site cannot be flown.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum SiteError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("`{0}` is neither a file nor a built-in world ({names})", names = built_in_names())]
    Unknown(String),
    #[error("bad scenario {file}: {problem}")]
    Scenario { file: String, problem: String },
    #[error("{0} holds no surface")]
    NoSurface(String),
    #[error("`{0}` is not X,Y,Z,YAW_DEG: four numbers with commas between them")]
    BadStart(String),
    #[error(
        "this world has no start of its own; give a point in free space with --start=X,Y,Z,YAW_DEG"
    )]
    NoStart,
    #[error("there is no floor below the start ({:.2}, {:.2}, {:.2})", .0.x, .0.y, .0.z)]
    NoFloor(Vector3<f64>),
    #[error("the start is {0:.2} m from a wall, which is within the vehicle's radius")]
    NoRoom(f64),
    #[error("there is no floor below the {} at ({:.2}, {:.2}, {:.2})", .0, .1.x, .1.y, .1.z)]
    NoFooting(Class, Vector3<f64>),
}

fn built_in_names() -> String {
    BUILT_INS.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
}

/// A point in free space, below which the vehicle starts, and the way that it faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Start {
    /// In the world's frame.
    pub point: Vector3<f64>,
    /// Anticlockwise from +x.
    pub yaw_deg: f64,
}

impl From<[f64; 4]> for Start {
    fn from([x, y, z, yaw_deg]: [f64; 4]) -> Self {
        Self { point: Vector3::new(x, y, z), yaw_deg }
    }
}

impl FromStr for Start {
    type Err = SiteError;

    fn from_str(text: &str) -> Result<Self, SiteError> {
        let number =
            |word: &str| word.trim().parse().ok().filter(|x: &f64| x.abs() < MAX_COORDINATE_M);
        let numbers: Option<Vec<f64>> = text.split(',').map(number).collect();
        let four = numbers.and_then(|numbers| <[f64; 4]>::try_from(numbers).ok());
        four.map(Self::from).ok_or_else(|| SiteError::BadStart(text.to_owned()))
    }
}

/// A ball of dusty air.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Dust {
    pub centre: [f64; 3],
    pub radius_m: f64,
    /// The chance that a metre of it returns a LiDAR beam.
    pub density: f64,
}

/// A sensor that falls silent.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Failure {
    pub sensor: Sensor,
    pub from_s: f64,
    pub until_s: Option<f64>,
}

/// A world, and the conditions in it.
#[derive(Debug)]
pub struct Site {
    /// For people.
    pub name: String,
    /// The rock.
    pub world: World,
    /// Where to start, if the site says.
    pub start: Option<Start>,
    pub(crate) dust: Vec<Dust>,
    pub(crate) failures: Vec<Failure>,
    pub(crate) charge: f64,
    /// How long after its end a sweep arrives.
    pub(crate) lidar_latency_s: f64,
    pub(crate) posters: Vec<crate::Poster>,
    pub(crate) staging: Staging,
}

/// The content of a scenario file, which `docs/simulator.md` describes.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Scenario {
    world: String,
    start: Option<[f64; 4]>,
    roof_z_m: Option<f64>,
    battery: Option<f64>,
    lidar_latency_s: Option<f64>,
    #[serde(default, rename = "box")]
    boxes: Vec<Block>,
    #[serde(default, rename = "pole")]
    poles: Vec<Pole>,
    #[serde(default)]
    dust: Vec<Dust>,
    #[serde(default, rename = "failure")]
    failures: Vec<Failure>,
    artifact: Option<Vec<Placed>>,
    graffiti: Option<Vec<Painted>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Block {
    centre: [f64; 3],
    size_m: [f64; 3],
    #[serde(default)]
    yaw_deg: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Pole {
    from: [f64; 3],
    to: [f64; 3],
    thickness_m: f64,
}

impl Site {
    /// Opens a built-in world by name, a scenario TOML, or a mesh or point-cloud file.
    pub fn open(world: &Path, seed: u64) -> Result<Self, SiteError> {
        let name = world.file_stem().unwrap_or_default().to_string_lossy();
        if world.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            let problem =
                |problem| SiteError::Scenario { file: world.display().to_string(), problem };
            let scenario = Scenario::parse(&read_text(world)?).map_err(problem)?;
            let base = Path::new(scenario.world.trim());
            let rock = Rock::open(base, &world.with_file_name("").join(base), seed)?;
            Ok(scenario.build(&name, rock))
        } else {
            Ok(Scenario::default().build(&name, Rock::open(world, world, seed)?))
        }
    }
}

/// A world before a scenario adds to it.
struct Rock {
    surfaces: Surfaces,
    dust: Vec<Dust>,
    start: Option<Start>,
}

impl Rock {
    fn open(name: &Path, file: &Path, seed: u64) -> Result<Self, SiteError> {
        if let Some((surfaces, dust)) = builtin::build(&name.to_string_lossy().to_lowercase(), seed)
        {
            return Ok(Self {
                surfaces,
                dust,
                start: Some(Start { point: builtin::START, yaw_deg: 0.0 }),
            });
        }
        if file.extension().is_none() && !file.exists() {
            return Err(SiteError::Unknown(name.display().to_string()));
        }
        let surfaces = Surfaces::of_file(&read_geometry(file)?);
        if surfaces.patches.is_empty() {
            return Err(SiteError::NoSurface(file.display().to_string()));
        }
        Ok(Self { surfaces, dust: Vec::new(), start: None })
    }
}

impl Scenario {
    fn parse(text: &str) -> Result<Self, String> {
        let table: toml::Table = text.parse().map_err(|error| format!("{error}"))?;
        let scenario: Self =
            tidy("", table.into())?.try_into().map_err(|error| format!("{error}"))?;
        Ok(scenario)
    }

    fn build(self, name: &str, Rock { mut surfaces, dust, start }: Rock) -> Site {
        if let Some(z_m) = self.roof_z_m {
            surfaces.add_roof(z_m);
        }
        for Block { centre, size_m: [x, y, z], yaw_deg } in self.boxes {
            let ahead = direction(yaw_deg.to_radians()).push(0.0);
            let edges = [ahead * x, Vector3::z().cross(&ahead) * y, Vector3::z() * z];
            surfaces.add_box(centre.into(), edges.map(|edge| edge / 2.0));
        }
        for Pole { from, to, thickness_m } in self.poles {
            surfaces.add_pole(from.into(), to.into(), thickness_m);
        }
        Site {
            name: name.to_owned(),
            world: surfaces.into(),
            start: self.start.map(Start::from).or(start),
            dust: [dust, self.dust].concat(),
            failures: self.failures,
            charge: self.battery.unwrap_or(1.0),
            lidar_latency_s: self.lidar_latency_s.unwrap_or(LIDAR_LATENCY_S),
            posters: Vec::new(),
            staging: Staging { artifacts: self.artifact, graffiti: self.graffiti },
        }
    }
}

/// Puts keys, sensors and classes in lower case, and checks each number against the range for its key.
fn tidy(key: &str, value: toml::Value) -> Result<toml::Value, String> {
    let range = match key {
        "battery" | "density" | "lidar_latency_s" => 0.0..=1.0,
        "size_m" | "radius_m" | "thickness_m" => 0.001..=10_000.0,
        "scale" => 0.1..=10.0,
        _ => -MAX_COORDINATE_M..=MAX_COORDINATE_M,
    };
    if let Some(number) = value.as_float().or(value.as_integer().map(|whole| whole as f64))
        && !range.contains(&number)
    {
        return Err(format!(
            "`{key}` cannot be {number}; its range is {} to {}",
            range.start(),
            range.end()
        ));
    }
    Ok(match value {
        // The odometry gives no estimate without its IMU.
        toml::Value::String(name) if key == "sensor" => {
            name.trim().to_lowercase().replace("imu", "odometry").into()
        }
        toml::Value::String(name) if key == "class" => {
            name.trim().to_lowercase().replace([' ', '-'], "_").into()
        }
        toml::Value::Array(items) => {
            items.into_iter().map(|item| tidy(key, item)).collect::<Result<Vec<_>, _>>()?.into()
        }
        toml::Value::Table(entries) => {
            let mut table = toml::Table::new();
            for (key, value) in entries {
                let key = key.to_lowercase();
                if table.insert(key.clone(), tidy(&key, value)?).is_some() {
                    return Err(format!("`{key}` is given twice"));
                }
            }
            table.into()
        }
        other => other,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_scenario_is_read_in_any_case_and_its_mistakes_are_named() {
        let scenario =
            Scenario::parse("World = 'void'\n[[FAILURE]]\nSensor = 'LiDAR'\nfrom_s = 3").unwrap();
        assert_eq!(scenario.failures[0].sensor, Sensor::Lidar);
        let problem = |text| Scenario::parse(text).err().unwrap();
        assert!(problem("world = 'void'\nrof_z_m = 3").contains("unknown field `rof_z_m`"));
        assert_eq!(
            problem("world = 'void'\nbattery = 80"),
            "`battery` cannot be 80; its range is 0 to 1"
        );
        assert!(
            problem("world = 'void'\nstart = [0, nan, 0, 0]").contains("`start` cannot be NaN")
        );
    }

    proptest! {
        #[test]
        fn an_accepted_battery_is_a_share(number in "-?[0-9]{1,2}(\\.[0-9])?(e-?[0-9]{1,3})?|nan|inf|\\PC{0,6}") {
            if let Ok(scenario) = Scenario::parse(&format!("world = 'void'\nbattery = {number}")) {
                prop_assert!((0.0..=1.0).contains(&scenario.battery.unwrap()));
            }
        }

        #[test]
        fn a_start_is_read_as_written(numbers in [-1e7..1e7f64, -9.0..9.0, -9.0..9.0, -360.0..360.0]) {
            let [x, y, z, yaw] = numbers;
            prop_assert_eq!(format!("{x}, {y},{z} ,{yaw}").parse::<Start>()?, Start::from(numbers));
            let three = format!("{x},{y},{z}");
            prop_assert!(three.parse::<Start>().is_err());
        }
    }
}
