// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// The tool's options, and its start and end.
#include "recorder.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_options.h"

Options options = {.period = 16384};

static Bool take_option(const HChar *arg) {
  return VG_STR_CLO(arg, "--folder", options.folder) ||
         VG_BINT_CLO(arg, "--data-lines", options.data_lines, 0, MAX_FILTER_LINES) ||
         VG_BINT_CLO(arg, "--code-lines", options.code_lines, 0, MAX_FILTER_LINES) ||
         VG_BINT_CLO(arg, "--period", options.period, 1, 16384) ||
         VG_INT_CLO(arg, "--skip-instructions", options.skip_instructions) ||
         VG_INT_CLO(arg, "--skip-references", options.skip_references) ||
         VG_INT_CLO(arg, "--instructions", options.instructions) ||
         VG_INT_CLO(arg, "--references", options.references);
}

static void print_usage(void) { VG_(printf)("    Run this tool through `regionsim record`.\n"); }

static void start(void) {
  tl_assert(options.folder);
  open_channel();
  SEND(PROGRAM, VG_(args_the_exename), 0);
}

static void finish(Int status) {
  end_turn(True);
  SEND(EXITED, "", 0);
}

static void describe(void) {
  VG_(details_name)("regionsim");
  VG_(details_version)(NULL);
  VG_(details_description)("a recorder of memory traces");
  VG_(details_copyright_author)("Part of regionsim.");
  VG_(details_bug_reports_to)("the maintainers of regionsim");
  VG_(details_avg_translation_sizeB)(600);
  // As for Cachegrind: compiled code need not keep every register up to date at each access.
  VG_(clo_px_file_backed) = VexRegUpdSpAtMemAccess;
  VG_(basic_tool_funcs)(start, instrument, finish);
  VG_(needs_command_line_options)(take_option, print_usage, print_usage);
  track_threads();
  track_system_calls();
  track_mappings();
}

VG_DETERMINE_INTERFACE_VERSION(describe)
