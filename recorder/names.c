// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// What the program's addresses are: its mappings, functions and variables.
#include "recorder.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_oset.h"

// Variables are looked for at this distance, so every one of this size is found.
#define PROBE_BYTES 1024
#define SHARED_MEMORY 1

void send_mapping(Addr start, SizeT bytes, UWord protection, UWord flags) {
  const NSegment *segment = VG_(am_find_nsegment)(start);
  if (!segment) return;
  const HChar *file = segment->kind == SkFileC ? VG_(am_get_filename)(segment) : NULL;
  if (segment->kind == SkShmC) flags |= SHARED_MEMORY;
  SEND(MAPPED, file ? file : "", start, start + VG_PGROUNDUP(bytes), protection, flags,
       file ? segment->offset + (start - segment->start) : 0);
}

static void on_startup(Addr start, SizeT bytes, Bool readable, Bool writable, Bool executable, ULong debug_info) {
  const NSegment *segment = VG_(am_find_nsegment)(start);
  // Valgrind lends the program one page of the tool's own code.
  Bool is_tools = segment && segment->start <= (Addr)on_startup + (64 << 20) && segment->start >= (Addr)on_startup;
  if (is_tools || start != VG_PGROUNDDN(start)) return;
  send_mapping(start, bytes, executable ? VKI_PROT_EXEC : VKI_PROT_READ, 0);
}

static void on_protect(Addr start, SizeT bytes, Bool readable, Bool writable, Bool executable) {
  if (executable) send_mapping(start, bytes, VKI_PROT_EXEC, 0);
}

static void on_heap_growth(Addr start, SizeT bytes, ThreadId thread) {
  SEND(MAPPED, "[heap]", VG_PGROUNDDN(start), VG_PGROUNDUP(start + bytes), VKI_PROT_READ, 0, 0);
}

void track_mappings(void) {
  VG_(track_new_mem_startup)(on_startup);
  VG_(track_change_mem_mprotect)(on_protect);
  VG_(track_new_mem_brk)(on_heap_growth);
}

// Where the variable that holds `address` starts, or 0.
static Addr variable_at(Addr address, const HChar **name) {
  PtrdiffT offset;
  return VG_(get_datasym_and_offset)(VG_(current_DiEpoch)(), address, name, &offset) ? address - offset : 0;
}

// Valgrind tells tools no symbol's size, so the end is found by bisection.
static void name_variables(Addr from, Addr to) {
  const HChar *name;
  for (Addr probe = from; probe < to; probe += PROBE_BYTES) {
    Addr start = variable_at(probe, &name);
    if (!start) continue;
    Addr end = to;
    while (end - probe > 1) {
      Addr middle = probe + (end - probe) / 2;
      if (variable_at(middle, &name) == start) probe = middle;
      else end = middle;
    }
    variable_at(start, &name);
    SEND(SYMBOL, name, start, end, False);
  }
}

// A file's constants, data and zeroed data follow its code. They are named when some of that code first runs.
static void name_variables_once(Addr code) {
  static OSet *named;
  if (!named) named = VG_(OSetWord_Create)(VG_(malloc), "regionsim.named", VG_(free));
  const DebugInfo *file = VG_(find_DebugInfo)(VG_(current_DiEpoch)(), code);
  if (!file || VG_(OSetWord_Contains)(named, (UWord)file)) return;
  VG_(OSetWord_Insert)(named, (UWord)file);
  name_variables(VG_(DebugInfo_get_text_avma)(file) + VG_(DebugInfo_get_text_size)(file),
                 VG_(DebugInfo_get_bss_avma)(file) + VG_(DebugInfo_get_bss_size)(file));
}

Addr name_code(Addr start, Addr end) {
  name_variables_once(start);
  const HChar *name;
  if (!VG_(get_fnname_w_offset)(VG_(current_DiEpoch)(), start, &name)) return 0;
  // Past a function's first byte, the name ends in "+offset".
  const HChar *plus = VG_(strrchr)(name, '+');
  HChar *rest = NULL;
  Long offset = plus ? VG_(strtoll10)(plus + 1, &rest) : 0;
  Addr function = start - (rest && *rest == '\0' ? offset : 0);
  if (VG_(get_fnname)(VG_(current_DiEpoch)(), start, &name)) SEND(SYMBOL, name, function, end, True);
  return function;
}
