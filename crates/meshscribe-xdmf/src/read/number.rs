//! Numbers written as text: inline arrays, dimensions and times.

use alloc::format;
use alloc::vec::Vec;
use core::str::FromStr;

use meshscribe_io::{Array, Error, Result, Scalar, ScalarType, with_scalar_type};

use crate::xml::Element;

/// Splits at white space, and at commas that are followed by it. A comma within a word may be a
/// decimal comma, so that word is left to fail.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace().map(|word| word.trim_end_matches(',')).filter(|word| !word.is_empty())
}

/// All the numbers of `text`.
pub(super) fn parse_array(text: &str, scalar_type: ScalarType) -> Result<Array<'static>> {
    with_scalar_type!(scalar_type, T => parse_list::<T>(text).map(Array::from))
}

pub(super) fn parse_list<T: Scalar + FromStr>(text: &str) -> Result<Vec<T>> {
    words(text).map(parse).collect()
}

pub(super) fn count_words(text: &str) -> u64 {
    words(text).count() as u64
}

/// One number. An integer may be written as `3.0`, and a float with Fortran's `D` exponent.
pub(super) fn parse<T: Scalar + FromStr>(word: &str) -> Result<T> {
    let word = word.trim();
    let as_float = || {
        let value = match word.to_ascii_lowercase().as_str() {
            "-nan(ind)" | "nan(ind)" | "1.#qnan" | "-1.#ind" => f64::NAN,
            lower => lower.replace('d', "e").parse().ok()?,
        };
        Array::from(&[value]).get::<T>(0)
    };
    word.parse().ok().or_else(as_float).ok_or_else(|| {
        let hint = if word.contains(',') {
            "; write decimals with a point, and put spaces between numbers"
        } else {
            ""
        };
        Error::corrupt(format!("\"{word:.40}\" is not a number of type {}{hint}", T::TYPE))
    })
}

/// The numbers in the first of an element's attributes `names` that it has.
pub(super) fn list_in<T: Scalar + FromStr>(
    element: Element,
    names: &[&str],
) -> Result<Option<Vec<T>>> {
    let parsed = element.keyword(names).map(|text| parse_list(&text)).transpose();
    parsed.map_err(|error| error.in_object(names[0]))
}

/// The one number in the first of an element's attributes `names` that it has.
pub(super) fn one_in<T: Scalar + FromStr>(element: Element, names: &[&str]) -> Result<Option<T>> {
    let parsed = element.keyword(names).map(|text| parse(&text)).transpose();
    parsed.map_err(|error| error.in_object(names[0]))
}

/// The number of values in an array of `shape`.
pub(super) fn product(shape: &[u64]) -> Result<u64> {
    let product = shape.iter().try_fold(1_u64, |product, &length| product.checked_mul(length));
    product.ok_or_else(|| Error::corrupt(format!("the dimensions {shape:?} overflow 64 bits")))
}
