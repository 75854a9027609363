//! Scope files, Touchstone and saved measurements.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sfwr::fuzzing::source_file(bytes));
