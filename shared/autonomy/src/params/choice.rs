//! Parameters whose value is one of a few words.

use super::Value;
use super::spec::Field;

/// Declares an enum together with the word for each variant.
macro_rules! choice {
    ($(#[$doc:meta])* $Name:ident { $($(#[$variant_doc:meta])* $Variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $Name {
            $($(#[$variant_doc])* $Variant,)+
        }

        impl $Name {
            pub(super) const WORDS: &[&str] = &[$($word),+];
        }

        impl Field for $Name {
            fn to_value(&self) -> Value {
                Value::Word(match self { $(Self::$Variant => $word,)+ }.to_owned())
            }

            fn from_value(value: &Value) -> Self {
                let mut variants = [$(Self::$Variant),+].into_iter();
                variants.find(|variant| variant.to_value() == *value).expect("the word was checked")
            }
        }
    };
}

choice! {
    /// The method that flies the vehicle.
    Navigator {
        /// The potential field and deepest-point heading of the COMPRA paper.
        Compra = "compra",
    }
}

choice! {
    /// What the vehicle does when it cannot hear the relay.
    LinkLoss {
        /// Carries on with the mission.
        Continue = "continue",
        /// Follows the breadcrumbs home.
        Return = "return",
        /// Lands where it is.
        Land = "land",
    }
}
