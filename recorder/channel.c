// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// The pipe to regionsim. A message is at most PIPE_BUF bytes, so the kernel never mixes those of two processes,
// and their order in the pipe is an order in which they could have happened.
#include "recorder.h"

#include "pub_tool_libcprint.h"

// Valgrind's core has these, but its headers for tools leave them out.
extern Int VG_(safe_fd)(Int fd);
extern Int VG_(fcntl)(Int fd, Int command, Addr argument);
extern SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT bytes, UInt protection, Int fd, Off64T offset);

#define MESSAGE_BYTES 4096
#define PIPE_BYTES (1 << 20)
#define SET_PIPE_SIZE 1031

typedef struct {
  UShort bytes;
  UChar message, value_count;
  UInt pid, thread, turn;
} Header;

static Shared unheard = {.detached = 1};
volatile Shared *shared = &unheard;
UInt current_pid, current_thread = 1, current_turn = 1;
static Int pipe_fd = -1;

static Int open_in_folder(const HChar *name, Int flags) {
  HChar path[VKI_PATH_MAX];
  VG_(snprintf)(path, sizeof path, "%s/%s", options.folder, name);
  return VG_(fd_open)(path, flags, 0);
}

// A process that outlives the recording finds no folder, and runs unheard.
void open_channel(void) {
  current_pid = VG_(getpid)();
  Int fd = open_in_folder("shared", VKI_O_RDWR);
  if (fd < 0) return;
  SysRes mapped = VG_(am_shared_mmap_file_float_valgrind)(VKI_PAGE_SIZE, VKI_PROT_READ | VKI_PROT_WRITE, fd, 0);
  VG_(close)(fd);
  tl_assert2(!sr_isError(mapped), "the recorder's shared file cannot be mapped");
  shared = (Shared *)sr_Res(mapped);
  if (shared->detached) return;
  // Without O_NONBLOCK this would wait for ever if regionsim has been killed.
  fd = open_in_folder("pipe", VKI_O_WRONLY | VKI_O_NONBLOCK);
  if (fd < 0) VG_(exit)(1);
  pipe_fd = VG_(safe_fd)(fd);
  VG_(fcntl)(pipe_fd, VKI_F_SETFL, 0);
  VG_(fcntl)(pipe_fd, SET_PIPE_SIZE, PIPE_BYTES);
}

static void send(Message message, UInt value_count, const ULong *values, const void *rest, UInt rest_bytes) {
  static ULong buffer[MESSAGE_BYTES / sizeof(ULong)];
  if (shared->detached) return;
  UInt rest_at = sizeof(Header) + value_count * sizeof(ULong);
  UInt bytes = rest_at + VG_ROUNDUP(rest_bytes, 8);
  *(Header *)buffer = (Header){bytes, message, value_count, current_pid, current_thread, current_turn};
  VG_(memcpy)((Header *)buffer + 1, values, value_count * sizeof(ULong));
  if (rest_bytes > 0) buffer[bytes / 8 - 1] = 0;
  VG_(memcpy)((UChar *)buffer + rest_at, rest, rest_bytes);
  Int written;
  do written = VG_(write)(pipe_fd, buffer, bytes);
  while (written == -VKI_EINTR);
  if (written != bytes && !shared->detached) VG_(exit)(1);
}

void send_records(const Record *records, UInt count, Counts counts) {
  const UInt most = (MESSAGE_BYTES - sizeof(Header) - 4 * sizeof(ULong)) / sizeof(Record);
  for (UInt at = 0; at < count; at += most) {
    UInt part = VG_MIN(most, count - at);
    send(RECORDS, 4, (ULong[]){part, counts.instructions, counts.loads, counts.stores}, records + at,
         part * sizeof(Record));
    counts = (Counts){0};
  }
}

void send_event(Message message, const HChar *text, UInt count, const ULong *values) {
  send(message, count, values, text, VG_MIN(VG_(strlen)(text), MESSAGE_BYTES / 2));
}

// To exit would let the parent process go on to its next step. The poll returns if regionsim has gone.
void wait_to_be_killed(void) {
  struct vki_pollfd watched = {.fd = pipe_fd};
  while (watched.revents == 0) VG_(poll)(&watched, 1, 1000);
  VG_(exit)(1);
}
