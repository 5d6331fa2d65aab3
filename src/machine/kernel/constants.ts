// What holds for a whole machine. The driver writes these figures into the code before it is compiled
// (../specialise.ts), so shifts are immediate, and a branch on any of them costs nothing.

export declare const CPU_COUNT: u32;
export declare const LEVEL_COUNT: u32;
export declare const LINE_BITS: u32;
/** Whether its sets overflow a usual host's fast caches. */
export declare const IS_LARGE: u32;

export declare const MEMORY_CYCLES: i32;
export declare const TLB_MISS_CYCLES: i32;
export declare const FIRST_TLB_MISS_CYCLES: i32;
export declare const HUGE_PAGES: u32;

// A line from another cache: one above the CPU's own last level (or UNDECLARED), one in its socket, and any other.
export declare const SIBLING_CYCLES: i32;
export declare const REMOTE_CYCLES: i32;
export declare const FAR_CYCLES: i32;
/** Whether those three differ, so that a snoop must find the nearest copy. */
export declare const HAS_DISTANCES: u32;

/** NUMA nodes. With more than one, each socket is a node. */
export declare const NODE_COUNT: u32;
export declare const OTHER_NODE_CYCLES: i32;

export declare const HAS_CHANNELS: u32;
/** The k of channel.ts, and the wait at which a channel reaches its peak. */
export declare const QUEUE_CYCLES: i32;
export declare const SATURATED_CYCLES: i32;

export declare const HAS_PREFETCHER: u32;
export declare const ADJACENT_LINE: u32;
/** The streams lie in one set, but under `--fast` perhaps in several. A machine without a streamer has no ways. */
export declare const STREAM_SETS: u32;
export declare const STREAM_WAYS: u32;
export declare const STREAM_DISTANCE: i32;
export declare const STREAM_DEGREE: i32;

// The shapes (shape.ts) of the TLBs, of the first cache for code, and of the first three for data.
// 0 stands for none, and VARIED for caches that differ between CPUs.
export declare const TLB_SHAPE: u32;
export declare const FIRST_TLB_SHAPE: u32;
export declare const CODE_SHAPE: u32;
export declare const FIRST_SHAPE: u32;
export declare const SECOND_SHAPE: u32;
export declare const THIRD_SHAPE: u32;
/** Whether the first cache of one side also serves the other. */
export declare const SIDES_MEET: u32;

// The low bits of a line, and of a page, that index the tables of repeats.ts.
export declare const REPEAT_LINE_MASK: u32;
export declare const REPEAT_PAGE_MASK: u32;

/** One line in 2^this is simulated (sampling.ts). It is 0 without `--fast`. */
export declare const SAMPLE_BITS: u32;
/** The logarithm of the lines in each half of the table of recent.ts. */
export declare const RECENT_BITS: u32;
