// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// regionsim's Valgrind tool. Every process of a program sends its references and events down one pipe, and
// src/trace/recording/ makes a trace of them.
#ifndef RECORDER_H
#define RECORDER_H

#include "pub_tool_basics.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vki.h"

#if VG_WORDSIZE != 8 || !defined(VG_LITTLEENDIAN)
#error "the recorder needs a 64-bit little-endian processor"
#endif

#define LINE_BITS 6
#define MAX_FILTER_LINES 4096

// As `Kind` in src/trace/batch.ts.
typedef enum { LOAD, STORE, FETCH } Kind;

typedef struct {
  Long instructions, loads, stores;
} Counts;

// ---- main.c

typedef struct {
  const HChar *folder;
  // The sizes of the two filters, which are powers of two. With 0, every reference is kept.
  Long data_lines, code_lines;
  // The filters are emptied after this many instructions.
  Long period;
  Long skip_instructions, skip_references;
  // 0 for no limit.
  Long instructions, references;
} Options;

extern Options options;

// ---- channel.c

// src/trace/recording/messages.ts says what each one holds.
typedef enum {
  RECORDS, PROGRAM, FORKING, FORKED, EXITED, THREAD_CREATED, THREAD_EXITED, TURN_ENDED, DEPENDS, WAKING, WOKEN,
  REAPED, WRITING, WROTE, READ, MAPPED, UNMAPPED, MAIN_STACK, SYMBOL, WINDOW_ENDED
} Message;

// Memory that all processes of the program share with each other and with regionsim.
typedef struct {
  // What all have run so far.
  Long instructions, references;
  // Set by regionsim once it no longer listens, and wants what still runs to go on.
  Long detached;
  Long has_forked;
  // The window.
  Long has_begun, has_ended;
  Long begin_instructions, begin_references;
} Shared;

#define BUFFER_RECORDS 32768

// As `Batch` in src/trace/batch.ts.
typedef struct {
  UInt length;
  Addr address[BUFFER_RECORDS];
  UShort size[BUFFER_RECORDS], gap[BUFFER_RECORDS];
  UChar kind[BUFFER_RECORDS];
} Records;

extern volatile Shared *shared;
// Whose messages these are. A turn is a stretch that one thread runs without a break; each process counts its own.
extern UInt current_pid, current_thread, current_turn;

void open_channel(void);
// `counts` are the references that the records stand for.
void send_records(const Records *records, Counts counts);
void send_event(Message message, const HChar *text, UInt count, const ULong *values);
__attribute__((noreturn)) void wait_to_be_killed(void);

#define SEND(message, text, ...) \
  send_event(message, text, sizeof((ULong[]){__VA_ARGS__}) / sizeof(ULong), (ULong[]){__VA_ARGS__})

// ---- records.c

// Instrumented code counts with one addition: `counter` has a field each for loads, stores and instructions.
// It starts below zero, and `tick` is due when it no longer is.
#define FIELD_BITS 21
#define ONE_LOAD 1LL
#define ONE_STORE (1LL << FIELD_BITS)
#define ONE_INSTRUCTION (1LL << 2 * FIELD_BITS)
extern Long counter;

// The line in each slot of a filter. `stored_lines` has only those that have been written.
extern Addr fetched_lines[], loaded_lines[], stored_lines[];

// What is known of a reference when its code is translated.
typedef union {
  struct {
    // What its block has run and not yet added to `counter`, this reference included.
    ULong instructions : 8, loads : 12, stores : 12;
    ULong kind : 2, size : 12;
    // A hash that tells functions apart.
    ULong function : 18;
  };
  ULong bits;
} Site;

Bool is_skipping(void);
// Returns 1 if code that was translated for skipping must be translated again.
ULong tick(void);
void on_reference(Addr address, ULong site);
void on_filter_miss(Addr address, ULong site, Addr code);
// Sends all that the current thread has done, up to `site` in the running block, or with 0 between blocks.
void flush(ULong site);
void end_stretch(void);

// ---- instrument.c

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout, const VexGuestExtents *extents,
                 const VexArchInfo *host, IRType guest_word, IRType host_word);

// ---- threads.c

void track_threads(void);
void switch_to(ThreadId thread);
// `waits` says that the thread stops to wait for another, to wake one, or for good.
void end_turn(Bool waits);
void on_atomic(Addr address, ULong site);

// ---- system-calls.c

// The one that the last `clone` gave its new thread.
extern Addr cloned_stack_pointer;

void track_system_calls(void);

// ---- names.c

void track_mappings(void);
void send_mapping(Addr start, SizeT bytes, UWord protection, UWord flags);
// Sends the name of the function that holds this code, and returns where it starts, or 0 if it has no name.
Addr name_code(Addr start, Addr end);

#endif
