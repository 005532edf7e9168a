//! Reads any bytes as a program's reply.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    coincide::oracles::reply(bytes);
    coincide::oracles::reply(&[b"{\"outcome\":", bytes, b"}"].concat());
});
