// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// Which thread runs, and which other thread's work it builds on. Valgrind runs one thread of a process at a time.
#include "recorder.h"

#include "pub_tool_machine.h"
#include "pub_tool_threadstate.h"

#define ATOMIC_SLOTS 65536

// Who last used an address in an atomic instruction. Locks, semaphores and joins are built of those, and make no
// system call unless a thread has to sleep.
static struct {
  Addr address;
  UInt thread, turn;
} atomics[ATOMIC_SLOTS];

// For each thread, its latest turn that the current one is already known to follow. NULL until there are two.
static UInt *followed;

void end_turn(Bool waits) {
  end_stretch();
  SEND(TURN_ENDED, "", waits);
  current_turn++;
}

void switch_to(ThreadId thread) {
  if (thread == current_thread) return;
  end_turn(False);
  current_thread = thread;
  if (followed) VG_(memset)(followed, 0, VG_N_THREADS * sizeof *followed);
}

void on_atomic(Addr address, ULong site) {
  if (!followed) return;
  __typeof__(&atomics[0]) last = &atomics[(address >> 2 ^ address >> 18) % ATOMIC_SLOTS];
  if (last->address == address && last->thread != current_thread && last->turn > followed[last->thread]) {
    followed[last->thread] = last->turn;
    flush(site);
    SEND(DEPENDS, "", last->thread, last->turn);
  }
  last->address = address;
  last->thread = current_thread;
  last->turn = current_turn;
}

static void on_run(ThreadId thread, ULong blocks) { switch_to(thread); }

static void on_create(ThreadId parent, ThreadId child) {
  if (parent == VG_INVALID_THREADID) return;
  if (!followed) followed = VG_(calloc)("regionsim.followed", VG_N_THREADS, sizeof *followed);
  switch_to(parent);
  SEND(THREAD_CREATED, "", child, cloned_stack_pointer);
  end_turn(True);
}

static void on_first_instruction(ThreadId thread) {
  static Bool has_started;
  if (has_started) return;
  has_started = True;
  Addr end = VG_(thread_get_stack_max)(thread) + 1;
  SEND(MAIN_STACK, "", end - VG_(thread_get_stack_size)(thread), end);
}

static void on_exit(ThreadId thread) {
  switch_to(thread);
  end_turn(True);
  SEND(THREAD_EXITED, "", 0);
}

// The child tells which fork it came from, since its parent may be much further on by the time it first runs.
static UInt forking_turn;

static void before_fork(ThreadId thread) {
  switch_to(thread);
  shared->has_forked = 1;
  forking_turn = current_turn;
  SEND(FORKING, "", 0);
  end_turn(True);
}

static void in_child(ThreadId thread) {
  UInt parent = current_pid;
  current_pid = VG_(getpid)();
  VG_(memset)(atomics, 0, followed ? sizeof atomics : 0);
  SEND(FORKED, "", parent, forking_turn);
}

void track_threads(void) {
  VG_(track_start_client_code)(on_run);
  VG_(track_pre_thread_ll_create)(on_create);
  VG_(track_pre_thread_first_insn)(on_first_instruction);
  VG_(track_pre_thread_ll_exit)(on_exit);
  VG_(atfork)(before_fork, NULL, in_child);
}
