fn sourceByte(at: i32) -> i32 { return i32((source[at >> 2] >> u32((at & 3) * 8)) & 255); }
