//! Settings that are one of a few words.

/// Declares an enum that parses from its variants' words. Messages list each one's first word.
#[macro_export]
macro_rules! choices {
    ($(#[$doc:meta])* $name:ident, $what:literal {
        $($(#[$variant_doc:meta])* $variant:ident = $word:literal $(| $alias:literal)*,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $name {
            /// The word that parses to it.
            pub fn word(self) -> &'static str {
                match self {
                    $($name::$variant => $word,)*
                }
            }
        }

        impl ::std::str::FromStr for $name {
            type Err = $crate::Invalid;

            fn from_str(text: &str) -> ::std::result::Result<Self, Self::Err> {
                match text.to_ascii_lowercase().as_str() {
                    $($word $(| $alias)* => Ok($name::$variant),)*
                    _ => Err($crate::Invalid::new(format!(
                        "{} is not {}; use one of {}", $crate::quoted(text), $what,
                        [$($word),*].join(", ")
                    ))),
                }
            }
        }
    };
}
