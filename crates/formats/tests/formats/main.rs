//! Each reader, on files that the tests make.
#![cfg(test)]

mod containers;
mod damage;
mod office;
mod pdf;
mod samples;
mod texts;

use vouchsafe_formats::{Converted, FlawCode, Options, convert};

fn read(name: &str, bytes: impl Into<Vec<u8>>) -> Converted {
    convert(name, bytes.into(), &Options::default(), &|| ())
}

/// Of a file that must read without a flaw.
fn text(name: &str, bytes: impl Into<Vec<u8>>) -> String {
    let read = read(name, bytes);
    assert_eq!(read.flaws, [], "{name}");
    read.text
}

fn codes(read: &Converted) -> Vec<FlawCode> {
    read.flaws.iter().map(|flaw| flaw.code).collect()
}

/// Where these words are in the file.
fn place(read: &Converted, words: &str) -> String {
    let at = read.text[..read.text.find(words).expect(&read.text)].chars().count();
    read.locations.iter().rfind(|one| one.start <= at).unwrap().location.to_string()
}
