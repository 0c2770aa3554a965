//! The classes of reach, by which a bottom list is ordered.

/// Bottom lists order points by class of reach: two classes to each doubling. Class 0 is weight 0.
///
/// The highest bit picks the doubling, and the next bit the half of it. So 4 and 5 (0b10x) have
/// class 5, and 6 and 7 (0b11x) class 6.
#[inline]
pub(crate) fn class(weight: u32) -> u8 {
    weight
        .checked_ilog2()
        .map_or(0, |log| (1 + 2 * log + ((u64::from(weight) << 1 >> log) as u32 & 1)) as u8)
}

pub(crate) const CLASSES: usize = 65;

/// The least weight whose class is `class` or higher: 4 for class 5, and 6 for class 6.
pub(crate) fn least_weight(class: u8) -> u32 {
    let Some(steps) = class.checked_sub(1) else { return 0 };
    ((2 + u64::from(steps % 2)) << (steps / 2)).div_ceil(2).min(u32::MAX.into()) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_starts_at_its_least_weight() {
        for weight in (1..5000).chain([u32::MAX]) {
            let least = least_weight(class(weight));
            assert!(
                least <= weight
                    && class(least) == class(weight)
                    && class(least - 1) < class(weight)
            );
        }
        assert_eq!(usize::from(class(u32::MAX)), CLASSES - 1);
    }
}
