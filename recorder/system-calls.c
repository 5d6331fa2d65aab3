// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// The system calls by which one thread waits for another, and those that map memory.
// What may wake a thread is sent before the call, and what woke one after it, so causes come first in the pipe.
#include "recorder.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_vkiscnums.h"

#define FUTEX_COMMAND(operation) ((operation) & 127)

Addr cloned_stack_pointer;

static Bool is_futex_wait(UWord operation) {
  UWord command = FUTEX_COMMAND(operation);
  return command == VKI_FUTEX_WAIT || command == VKI_FUTEX_WAIT_BITSET || command == VKI_FUTEX_LOCK_PI ||
         command == VKI_FUTEX_WAIT_REQUEUE_PI;
}

static Bool is_read(UInt call) { return call == __NR_read || call == __NR_readv; }
static Bool is_write(UInt call) { return call == __NR_write || call == __NR_writev; }

// The number by which both ends know a pipe, or 0 for any other file.
static ULong pipe_of(Int fd) {
  struct vg_stat status;
  return VG_(fstat)(fd, &status) == 0 && VKI_S_ISFIFO(status.mode) ? status.ino : 0;
}

static Bool is_unusable(Addr start, SizeT bytes) {
  const NSegment *segment = VG_(am_find_nsegment)(start);
  return segment && !segment->hasR && !segment->hasW && start + bytes - 1 <= segment->end;
}

static Bool unmaps_unusable;

static void before_call(ThreadId thread, UInt call, UWord *args, UInt count) {
  switch_to(thread);
  if (call == __NR_munmap) unmaps_unusable = is_unusable(args[0], args[1]);
  if (call == __NR_clone) cloned_stack_pointer = args[1];
  ULong pipe = is_write(call) ? pipe_of(args[0]) : 0;
  if (pipe) SEND(WRITING, "", pipe);
  if (call == __NR_futex && !is_futex_wait(args[1])) SEND(WAKING, "", args[0], args[1] & VKI_FUTEX_PRIVATE_FLAG);
  // Any call may be the process's last, if it is an exec or a signal comes.
  if (pipe || call == __NR_futex) end_turn(call == __NR_futex);
  else end_stretch();
}

static void after_call(ThreadId thread, UInt call, UWord *args, UInt count, SysRes result) {
  switch_to(thread);
  // EAGAIN says that the futex changed just before the thread would have slept.
  if (call == __NR_futex && is_futex_wait(args[1]) && (!sr_isError(result) || sr_Err(result) == VKI_EAGAIN))
    SEND(WOKEN, "", args[0], args[1] & VKI_FUTEX_PRIVATE_FLAG);
  if (sr_isError(result)) return;
  UWord value = sr_Res(result);
  ULong pipe = is_read(call) || is_write(call) ? pipe_of(args[0]) : 0;
  if (pipe) SEND(is_read(call) ? READ : WROTE, "", pipe, value);
  if (pipe) end_turn(False);
  if (call == __NR_wait4 && value > 0) SEND(REAPED, "", value);
  if (call == __NR_waitid && args[2]) SEND(REAPED, "", ((vki_siginfo_t *)args[2])->_sifields._sigchld._pid);
  if (call == __NR_mmap) send_mapping(value, args[1], args[2], args[3]);
  if (call == __NR_mremap) send_mapping(value, args[2], VKI_PROT_READ, 0);
  if (call == __NR_munmap) SEND(UNMAPPED, "", args[0], args[0] + VG_PGROUNDUP(args[1]), unmaps_unusable);
}

void track_system_calls(void) { VG_(needs_syscall_wrapper)(before_call, after_call); }
