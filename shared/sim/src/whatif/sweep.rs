//! The values that a sweep tries.

use std::str::FromStr;

use compra_autonomy::params::{Domain, Overrides, ParamError, Spec, Value};

/// The most values along one axis.
const MAX_VALUES: usize = 1000;

/// Why an axis was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum AxisError {
    #[error(transparent)]
    Param(#[from] ParamError),
    #[error("`{0:.80}` is neither KEY=FROM:TO:COUNT nor KEY=A,B,C")]
    Syntax(String),
    #[error("an axis takes from 1 to {MAX_VALUES} values, not {0}")]
    Count(usize),
}

/// One parameter, and the values to give it.
#[derive(Clone, Debug)]
pub struct Axis {
    spec: &'static Spec,
    values: Vec<Value>,
}

impl Axis {
    /// `count` values from `from` to `to`, evenly spaced and then rounded to what people type.
    pub fn spanning(key: &str, from: f64, to: f64, count: usize) -> Result<Self, AxisError> {
        let spec = Spec::find(key)?;
        let steps_per_unit = if matches!(spec.domain, Domain::Whole(..)) { 1.0 } else { 1e4 };
        let value = |index: usize| {
            let exact = from + (to - from) * index as f64 / (count - 1).max(1) as f64;
            Value::Number((exact * steps_per_unit).round() / steps_per_unit)
        };
        Self::checked(spec, count, (0..count).map(value))
    }

    fn checked(
        spec: &'static Spec,
        count: usize,
        values: impl Iterator<Item = Value>,
    ) -> Result<Self, AxisError> {
        if !(1..=MAX_VALUES).contains(&count) {
            return Err(AxisError::Count(count));
        }
        let mut values = values.map(|value| spec.check(&value)).collect::<Result<Vec<_>, _>>()?;
        values.dedup();
        Ok(Self { spec, values })
    }

    /// The parameter.
    pub fn spec(&self) -> &'static Spec {
        self.spec
    }

    /// Its values.
    pub fn values(&self) -> &[Value] {
        &self.values
    }
}

impl FromStr for Axis {
    type Err = AxisError;

    /// Reads `KEY=FROM:TO:COUNT` or `KEY=A,B,C`.
    fn from_str(text: &str) -> Result<Self, AxisError> {
        let syntax = || AxisError::Syntax(text.to_owned());
        let (key, values) = text.split_once('=').ok_or_else(syntax)?;
        match values.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [list] => Self::checked(
                Spec::find(key)?,
                list.split(',').count(),
                list.split(',').map(Value::parse),
            ),
            [from, to, count] => match (from.parse(), to.parse(), count.parse()) {
                (Ok(from), Ok(to), Ok(count)) => Self::spanning(key, from, to, count),
                _ => Err(syntax()),
            },
            _ => Err(syntax()),
        }
    }
}

/// Every combination of the axes' values on top of `base`. The last axis varies fastest.
pub fn grid<'a>(
    base: &'a Overrides,
    axes: &'a [Axis],
) -> impl ExactSizeIterator<Item = Overrides> + 'a {
    let cells = axes.iter().fold(1, |cells: usize, axis| cells.saturating_mul(axis.values.len()));
    (0..cells).map(|mut cell| {
        let mut overrides = base.clone();
        for Axis { spec, values } in axes.iter().rev() {
            overrides
                .set(spec.key, &values[cell % values.len()])
                .expect("an axis holds checked values");
            cell /= values.len();
        }
        overrides
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_grid_has_every_combination_in_reading_order() {
        let axes = ["mission.speed_mps=0.6:1.2:3", "dphr.clusters = 4, 8"]
            .map(|text| text.parse().unwrap());
        let row = |cell: Overrides| format!("{} {}", cell.entries()[1].1, cell.entries()[0].1);
        let rows: Vec<_> = grid(&Overrides::default(), &axes).map(row).collect();
        assert_eq!(rows, ["0.6 4", "0.6 8", "0.9 4", "0.9 8", "1.2 4", "1.2 8"]);
    }

    proptest! {
        #[test]
        fn an_accepted_axis_stays_in_range(values in "[0-9.]{1,3}([:,](-?[0-9.]{0,4}|nan|inf)){0,3}") {
            if let Ok(axis) = format!("apf.gain={values}").parse::<Axis>() {
                prop_assert!((1..=MAX_VALUES).contains(&axis.values.len()));
                prop_assert!(axis.values.iter().all(|value| (0.0..=6.0).contains(&value.number().unwrap())));
            }
        }
    }
}
