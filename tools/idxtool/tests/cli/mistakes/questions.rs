//! Questions that probably mean something else.
