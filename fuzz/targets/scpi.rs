//! A scope's replies.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sfwr::fuzzing::scope_replies(bytes));
