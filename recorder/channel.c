// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// The pipe to regionsim. Once there are several processes, a message is at most PIPE_BUF bytes. So the kernel never
// mixes two, and their order in the pipe is an order in which they could have happened.
#include "recorder.h"

#include "pub_tool_libcprint.h"

// Valgrind's core has these, but its headers for tools leave them out.
extern Int VG_(safe_fd)(Int fd);
extern Int VG_(fcntl)(Int fd, Int command, Addr argument);
extern SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT bytes, UInt protection, Int fd, Off64T offset);

#define MESSAGE_BYTES 65536
#define TEXT_BYTES 2048
// As many as fit into a message, and into PIPE_BUF, at 13 bytes each.
#define MESSAGE_RECORDS 5000
#define ATOMIC_RECORDS 304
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

static ULong message_words[MESSAGE_BYTES / sizeof(ULong)];
static UInt message_length;

// Every part of a message is whole words. The last may be read from beyond the part's end.
static void add(const void *part, UInt bytes) {
  typedef ULong __attribute__((aligned(1))) Unaligned;
  ULong *to = message_words + message_length;
  UInt words = (bytes + 7) / 8;
  for (UInt at = 0; at < words; at++) to[at] = ((const Unaligned *)part)[at];
  message_length += words;
}

static void begin(UInt value_count, const ULong *values) {
  message_length = sizeof(Header) / sizeof(ULong);
  add(values, value_count * sizeof(ULong));
}

static void send(Message message, UInt value_count) {
  Int bytes = message_length * sizeof(ULong);
  *(Header *)message_words = (Header){bytes, message, value_count, current_pid, current_thread, current_turn};
  for (Int at = 0; at < bytes && !shared->detached;) {
    Int written = VG_(write)(pipe_fd, (UChar *)message_words + at, bytes - at);
    if (written > 0) at += written;
    else if (written != -VKI_EINTR && !shared->detached) VG_(exit)(1);
  }
}

void send_records(const Records *records, Counts counts) {
  UInt most = shared->has_forked ? ATOMIC_RECORDS : MESSAGE_RECORDS;
  for (UInt at = 0; at < records->length; at += most) {
    UInt count = VG_MIN(most, records->length - at);
    begin(4, (ULong[]){count, counts.instructions, counts.loads, counts.stores});
    add(records->address + at, count * sizeof *records->address);
    add(records->size + at, count * sizeof *records->size);
    add(records->gap + at, count * sizeof *records->gap);
    add(records->kind + at, count * sizeof *records->kind);
    send(RECORDS, 4);
    counts = (Counts){0};
  }
}

void send_event(Message message, const HChar *text, UInt count, const ULong *values) {
  begin(count, values);
  UInt bytes = VG_ROUNDUP(VG_MIN(VG_(strlen)(text), TEXT_BYTES), 8);
  VG_(strncpy)((HChar *)(message_words + message_length), text, bytes);
  message_length += bytes / 8;
  send(message, count);
}

// To exit would let the parent process go on to its next step. The poll returns if regionsim has gone.
void wait_to_be_killed(void) {
  struct vki_pollfd watched = {.fd = pipe_fd};
  while (watched.revents == 0) VG_(poll)(&watched, 1, 1000);
  VG_(exit)(1);
}
