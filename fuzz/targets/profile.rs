//! Profiles and typed quantities.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sfwr::fuzzing::profile_file(bytes));
