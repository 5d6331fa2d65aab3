// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// Counts what the program runs, finds the window to keep, and makes records of the references in it.
// src/trace/filter.ts is the same filter, for traces that have been recorded already.
#include "recorder.h"

#define FIELD_MASK ((1LL << FIELD_BITS) - 1)
#define NO_LIMIT (1LL << 62)
// Skipping stops this far before the window, since it only counts between blocks. No block is as long.
#define APPROACH 16384
// Few instructions make more references than this, so a tick that is planned with it is seldom late.
#define REFERENCES_PER_INSTRUCTION 4

static enum { SKIPPING, APPROACHING, RECORDING } phase = SKIPPING;

Long counter;
static Long counter_start;
// This process's counts when `counter` was at `counter_start`, and what other processes had run by then.
static Counts own;
static Long others_instructions, others_references;
// Where the window ends, in the counts of all processes.
static Long end_instructions = NO_LIMIT, end_references = NO_LIMIT;
// The part of this process's counts that has been sent, and the instructions that the buffer brings it up to.
static Counts sent;
static Long recorded_instructions;
static Long empty_filters_at;

static Records buffer;

Addr fetched_lines[MAX_FILTER_LINES], loaded_lines[MAX_FILTER_LINES], stored_lines[MAX_FILTER_LINES];
// The record that brought each line of `loaded_lines` in.
static UShort loaded_by[MAX_FILTER_LINES];
// The function of the last fetch in the buffer, or -1.
static Int fetched_function = -1;

static inline Counts counts_at(Site site) {
  Long run = counter - counter_start;
  return (Counts){own.instructions + (run >> 2 * FIELD_BITS) + site.instructions,
                  own.loads + (run & FIELD_MASK) + site.loads,
                  own.stores + ((run >> FIELD_BITS) & FIELD_MASK) + site.stores};
}

static inline Long references_in(Counts counts) { return counts.instructions + counts.loads + counts.stores; }
static inline Long all_instructions(Counts now) { return others_instructions + now.instructions; }
static inline Long all_references(Counts now) { return others_references + references_in(now); }

// The counts without the reference at `site`, if that is a load or a store.
static Counts before_data(Counts now, Site site) {
  now.loads -= site.kind == LOAD;
  now.stores -= site.kind == STORE;
  return now;
}

static void empty_filters(void) {
  for (Long slot = 0; slot < options.data_lines; slot++) loaded_lines[slot] = stored_lines[slot] = ~0UL;
  for (Long slot = 0; slot < options.code_lines; slot++) fetched_lines[slot] = ~0UL;
  fetched_function = -1;
}

static inline void add_record(Kind kind, Addr address, UShort size) {
  UInt at = buffer.length++;
  buffer.kind[at] = kind;
  buffer.address[at] = address;
  buffer.size[at] = size;
  buffer.gap[at] = 0;
}

// Instructions that left no record go into the gap of the last one that did.
static inline void account_for(Long instructions) {
  if (buffer.length == 0 || instructions <= recorded_instructions) return;
  buffer.gap[buffer.length - 1] += instructions - recorded_instructions;
  recorded_instructions = instructions;
}

static void send_buffer(Counts now) {
  if (buffer.length == 0) return;
  if (options.data_lines) account_for(VG_MIN(now.instructions, end_instructions - others_instructions));
  // A fault in the middle of a block loses that block's counts, which can then lag behind what was sent.
  Counts total = {recorded_instructions, VG_MAX(now.loads, sent.loads), VG_MAX(now.stores, sent.stores)};
  Counts unsent = {total.instructions - sent.instructions, total.loads - sent.loads, total.stores - sent.stores};
  send_records(&buffer, unsent);
  sent = total;
  buffer.length = 0;
  empty_filters();
  empty_filters_at = now.instructions + options.period;
}

static void begin_window(Counts now) {
  phase = RECORDING;
  sent = now;
  recorded_instructions = now.instructions;
  empty_filters_at = now.instructions + options.period;
  if (!shared->has_begun) {
    shared->begin_instructions = all_instructions(now);
    shared->begin_references = all_references(now);
    __sync_synchronize();
    shared->has_begun = 1;
  }
  if (options.instructions) end_instructions = shared->begin_instructions + options.instructions;
  if (options.references) end_references = shared->begin_references + options.references;
}

static void end_window(Counts now) {
  if (shared->detached) return;
  send_buffer(now);
  shared->has_ended = 1;
  SEND(WINDOW_ENDED, "", 0);
  wait_to_be_killed();
}

// Whether the reference at `site` is to be kept. This is where the window begins and ends.
static inline Bool is_in_window(Counts now, Site site) {
  if (UNLIKELY(phase != RECORDING)) {
    Long past_instructions = all_instructions(now) - options.skip_instructions;
    if (past_instructions <= 0 || all_references(now) <= options.skip_references) return False;
    Counts before = before_data(now, site);
    before.instructions -= options.skip_references ? site.kind == FETCH : past_instructions;
    begin_window(before);
  }
  if (UNLIKELY(all_instructions(now) > end_instructions || all_references(now) > end_references))
    end_window(before_data(now, site));
  return True;
}

// Moves what `counter` holds into this process's counts and those of all, and has the next block tick.
static void publish_counts(void) {
  Counts now = counts_at((Site){.bits = 0});
  Long instructions = __sync_add_and_fetch(&shared->instructions, now.instructions - own.instructions);
  Long references = __sync_add_and_fetch(&shared->references, references_in(now) - references_in(own));
  own = now;
  others_instructions = instructions - own.instructions;
  others_references = references - references_in(own);
  counter = counter_start = 0;
}

static Long instructions_until(Long instructions, Long references) {
  Long by_references = (references - all_references(own) + REFERENCES_PER_INSTRUCTION - 1) / REFERENCES_PER_INSTRUCTION;
  return VG_MIN(instructions - all_instructions(own), by_references);
}

Bool is_skipping(void) { return phase == SKIPPING; }

ULong tick(void) {
  Bool was_skipping = is_skipping();
  Long interval = options.period;
  publish_counts();
  if (shared->has_ended && !shared->detached) end_window(own);
  if (phase == SKIPPING && !shared->detached) {
    Long left = options.skip_references ? instructions_until(NO_LIMIT, options.skip_references)
                                        : instructions_until(options.skip_instructions, NO_LIMIT);
    if (left <= APPROACH + options.period) phase = APPROACHING;
    empty_filters_at = 0;
    if (phase == APPROACHING) empty_filters();
  }
  if (phase == APPROACHING && shared->has_begun) begin_window(own);
  if (phase == RECORDING) {
    if (own.instructions >= empty_filters_at) send_buffer(own);
    Long left = instructions_until(end_instructions, end_references);
    if (left <= 0) end_window(own);
    if (buffer.length > 0) interval = empty_filters_at - own.instructions;
    if (left > 0) interval = VG_MIN(interval, left);
  }
  counter = counter_start = -interval * ONE_INSTRUCTION;
  return was_skipping && !is_skipping();
}

void flush(ULong site) { send_buffer(counts_at((Site){.bits = site})); }

void end_stretch(void) {
  flush(0);
  publish_counts();
}

void on_reference(Addr address, ULong bits) {
  Site site = {.bits = bits};
  Counts now = counts_at(site);
  if (!is_in_window(now, site)) return;
  if (buffer.length == BUFFER_RECORDS) send_buffer(before_data(now, site));
  add_record(site.kind, address, site.size);
  recorded_instructions += site.kind == FETCH;
}

// A fetch record counts as an instruction. Where one instruction needs two, the next gap is one shorter.
static inline void add_fetch(Addr address, Site site, Long instructions) {
  account_for(instructions - 1);
  if (others_instructions + recorded_instructions >= end_instructions) return;
  add_record(FETCH, address, 0);
  recorded_instructions++;
  fetched_function = site.function;
}

static inline void filter_data(Addr line, Site site, Addr code, Long instructions) {
  UWord slot = line & (options.data_lines - 1);
  if (loaded_lines[slot] != line) {
    // So the last fetch before a load or store always tells which function made it.
    if (fetched_function != site.function) add_fetch(code, site, instructions);
    account_for(instructions);
    loaded_lines[slot] = line;
    stored_lines[slot] = ~0UL;
    loaded_by[slot] = buffer.length;
    add_record(LOAD, line << LINE_BITS, 0);
  }
  if (site.kind == STORE) {
    stored_lines[slot] = line;
    buffer.kind[loaded_by[slot]] = STORE;
  }
}

// `code` is an address in the running function and in the line that is being run.
void on_filter_miss(Addr address, ULong bits, Addr code) {
  Site site = {.bits = bits};
  Counts now = counts_at(site);
  if (!is_in_window(now, site)) return;
  // The largest reference has 65 lines.
  if (buffer.length > BUFFER_RECORDS - 128) send_buffer(before_data(now, site));
  if (site.kind == FETCH) {
    Addr line = address >> LINE_BITS;
    fetched_lines[line & (options.code_lines - 1)] = line;
    add_fetch(address, site, now.instructions);
    return;
  }
  for (Addr line = address >> LINE_BITS; line <= (address + site.size - 1) >> LINE_BITS; line++)
    filter_data(line, site, code, now.instructions);
}
