// SPDX-License-Identifier: MIT OR GPL-2.0-or-later
// Adds the counting and the filter's test to each block of the program. Only a miss calls out of the block.
#include "recorder.h"

#include "pub_tool_guest.h"
#include "pub_tool_machine.h"

#define MAX_SIZE 4095

typedef struct {
  IRSB *out;
  Bool only_counts;
  // The counts that `counter` lacks so far, and the running function.
  Site site;
  // The last line of code that was tested, and where the last instruction ended.
  Addr code_line, code_end;
  // For code without a symbol, where its instructions in this block start.
  Addr function_start;
} Block;

static IRExpr *word(ULong value) { return IRExpr_Const(IRConst_U64(value)); }
static IRExpr *shift(UChar bits) { return IRExpr_Const(IRConst_U8(bits)); }

// Valgrind wants flat code, in which each step has a temporary of its own.
static IRExpr *assign(Block *block, IRExpr *value) {
  IRTemp temporary = newIRTemp(block->out->tyenv, typeOfIRExpr(block->out->tyenv, value));
  addStmtToIRSB(block->out, IRStmt_WrTmp(temporary, value));
  return IRExpr_RdTmp(temporary);
}

static IRExpr *apply(Block *block, IROp op, IRExpr *a, IRExpr *b) { return assign(block, IRExpr_Binop(op, a, b)); }
static IRExpr *load(Block *block, IRExpr *address) { return assign(block, IRExpr_Load(Iend_LE, Ity_I64, address)); }

static IRDirty *add_call(Block *block, IRExpr *guard, const HChar *name, void *function, IRExpr **args) {
  IRDirty *call = unsafeIRDirty_0_N(0, name, VG_(fnptr_to_fnentry)(function), args);
  if (guard) call->guard = guard;
  addStmtToIRSB(block->out, IRStmt_Dirty(call));
  return call;
}

#define CALL(block, guard, function, args) add_call(block, guard, #function, function, args)

static void add_to_counter(Block *block, IRExpr *amount) {
  IRExpr *sum = apply(block, Iop_Add64, load(block, word((Addr)&counter)), amount);
  addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, word((Addr)&counter), sum));
}

// Due before every way out of the block.
static void update_counter(Block *block) {
  Site *site = &block->site;
  Long amount = site->instructions * ONE_INSTRUCTION + site->loads * ONE_LOAD + site->stores * ONE_STORE;
  if (amount > 0) add_to_counter(block, word(amount));
  site->instructions = site->loads = site->stores = 0;
}

static void add_tick(Block *block, Addr start, Int ip_offset) {
  IRExpr *is_due = apply(block, Iop_CmpLE64S, word(0), load(block, word((Addr)&counter)));
  IRDirty *call = CALL(block, is_due, tick, mkIRExprVec_0());
  if (!block->only_counts) return;
  // When skipping ends, the block starts again, after Valgrind has thrown away all that it has translated.
  call->tmp = newIRTemp(block->out->tyenv, Ity_I64);
  IRExpr *has_ended = apply(block, Iop_CmpEQ64, IRExpr_RdTmp(call->tmp), word(1));
  addStmtToIRSB(block->out, IRStmt_Put(offsetof(VexGuestArchState, guest_CMSTART), word(VKI_PAGE_SIZE)));
  addStmtToIRSB(block->out, IRStmt_Put(offsetof(VexGuestArchState, guest_CMLEN), word(1ULL << 62)));
  addStmtToIRSB(block->out, IRStmt_Exit(has_ended, Ijk_InvalICache, IRConst_U64(start), ip_offset));
}

static IRExpr *site_of(Block *block, Kind kind, Int size) {
  Site site = block->site;
  site.kind = kind;
  site.size = VG_MIN(size, MAX_SIZE);
  return word(site.bits);
}

// The start of the running line of code, or of the running function if that begins within the line.
static IRExpr *code_address(Block *block) { return word(VG_MAX(block->code_line << LINE_BITS, block->function_start)); }

static void add_code_test(Block *block, Addr line) {
  block->code_line = line;
  IRExpr *held = load(block, word((Addr)&fetched_lines[line & (options.code_lines - 1)]));
  IRExpr *code = code_address(block);
  CALL(block, apply(block, Iop_CmpNE64, held, word(line)), on_filter_miss,
       mkIRExprVec_3(code, site_of(block, FETCH, 1), code));
}

// The end of the instructions that follow each other in memory, from statement `at` on.
static Addr end_of_run(const IRSB *in, Int at) {
  Addr end = in->stmts[at]->Ist.IMark.addr;
  for (; at < in->stmts_used; at++) {
    if (in->stmts[at]->tag != Ist_IMark) continue;
    if (in->stmts[at]->Ist.IMark.addr != end) break;
    end += in->stmts[at]->Ist.IMark.len;
  }
  return end;
}

static void add_instruction(Block *block, const IRSB *in, Int at) {
  Addr address = in->stmts[at]->Ist.IMark.addr;
  // An instruction that Valgrind cannot decode has no length.
  UInt size = VG_MAX(1, in->stmts[at]->Ist.IMark.len);
  block->site.instructions++;
  if (block->only_counts) return;
  if (address != block->code_end) {
    Addr function = name_code(address, end_of_run(in, at));
    block->site.function = function ^ function >> 18;
    // The line in which code without a symbol begins may begin in a function that has one.
    block->function_start = function ? function : address;
  }
  block->code_end = address + size;
  if (!options.data_lines) {
    CALL(block, NULL, on_reference, mkIRExprVec_2(word(address), site_of(block, FETCH, size)));
    return;
  }
  for (Addr line = address >> LINE_BITS; line <= (address + size - 1) >> LINE_BITS; line++)
    if (line != block->code_line) add_code_test(block, line);
}

// The slot is that of the first byte and the line that of the last, so an access to two lines always misses.
static IRExpr *misses_filter(Block *block, Kind kind, IRExpr *address, Int size) {
  IRExpr *offset = apply(block, Iop_And64, apply(block, Iop_Shr64, address, shift(LINE_BITS - 3)),
                         word((options.data_lines - 1) * sizeof(Addr)));
  IRExpr *held = load(block, apply(block, Iop_Add64, offset, word((Addr)(kind == LOAD ? loaded_lines : stored_lines))));
  IRExpr *last = size > 1 ? apply(block, Iop_Add64, address, word(size - 1)) : address;
  return apply(block, Iop_CmpNE64, held, apply(block, Iop_Shr64, last, shift(LINE_BITS)));
}

// With a `guard`, the access happens only if that holds.
static void add_access(Block *block, Kind kind, IRExpr *address, Int size, IRExpr *guard) {
  Long one = kind == LOAD ? ONE_LOAD : ONE_STORE;
  if (guard) add_to_counter(block, assign(block, IRExpr_ITE(guard, word(one), word(0))));
  else if (kind == LOAD) block->site.loads++;
  else block->site.stores++;
  if (block->only_counts) return;
  IRExpr *site = site_of(block, kind, size);
  if (!options.data_lines) CALL(block, guard, on_reference, mkIRExprVec_2(address, site));
  else CALL(block, guard ? guard : misses_filter(block, kind, address, size), on_filter_miss,
            mkIRExprVec_3(address, site, code_address(block)));
}

static void add_atomic(Block *block, IRExpr *address) {
  if (!block->only_counts) CALL(block, NULL, on_atomic, mkIRExprVec_2(address, word(block->site.bits)));
}

static Int size_of(Block *block, IRExpr *value) { return sizeofIRType(typeOfIRExpr(block->out->tyenv, value)); }

static void add_accesses_of(Block *block, const IRStmt *statement) {
  switch (statement->tag) {
  case Ist_WrTmp: {
    const IRExpr *value = statement->Ist.WrTmp.data;
    if (value->tag == Iex_Load) add_access(block, LOAD, value->Iex.Load.addr, sizeofIRType(value->Iex.Load.ty), NULL);
    break;
  }
  case Ist_Store:
    add_access(block, STORE, statement->Ist.Store.addr, size_of(block, statement->Ist.Store.data), NULL);
    break;
  case Ist_LoadG: {
    const IRLoadG *details = statement->Ist.LoadG.details;
    IRType widened, loaded;
    typeOfIRLoadGOp(details->cvt, &widened, &loaded);
    add_access(block, LOAD, details->addr, sizeofIRType(loaded), details->guard);
    break;
  }
  case Ist_StoreG: {
    const IRStoreG *details = statement->Ist.StoreG.details;
    add_access(block, STORE, details->addr, size_of(block, details->data), details->guard);
    break;
  }
  case Ist_Dirty: {
    const IRDirty *call = statement->Ist.Dirty.details;
    if (call->mFx == Ifx_Read || call->mFx == Ifx_Modify) add_access(block, LOAD, call->mAddr, call->mSize, NULL);
    if (call->mFx == Ifx_Write || call->mFx == Ifx_Modify) add_access(block, STORE, call->mAddr, call->mSize, NULL);
    break;
  }
  case Ist_CAS: {
    const IRCAS *details = statement->Ist.CAS.details;
    Int size = size_of(block, details->dataLo) * (details->dataHi ? 2 : 1);
    add_atomic(block, details->addr);
    add_access(block, LOAD, details->addr, size, NULL);
    add_access(block, STORE, details->addr, size, NULL);
    break;
  }
  case Ist_LLSC: {
    IRExpr *address = statement->Ist.LLSC.addr, *stored = statement->Ist.LLSC.storedata;
    if (!stored) add_atomic(block, address);
    add_access(block, stored ? STORE : LOAD, address,
               size_of(block, stored ? stored : IRExpr_RdTmp(statement->Ist.LLSC.result)), NULL);
    break;
  }
  default:
    break;
  }
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout, const VexGuestExtents *extents,
                 const VexArchInfo *host, IRType guest_word, IRType host_word) {
  Block block = {.out = deepCopyIRSBExceptStmts(in), .only_counts = is_skipping(), .code_line = ~0UL};
  Int at = 0;
  // What comes before the first instruction is Valgrind's own.
  for (; at < in->stmts_used && in->stmts[at]->tag != Ist_IMark; at++) addStmtToIRSB(block.out, in->stmts[at]);
  add_tick(&block, closure->nraddr, layout->offset_IP);
  for (; at < in->stmts_used; at++) {
    IRStmt *statement = in->stmts[at];
    if (statement->tag == Ist_Exit) update_counter(&block);
    add_accesses_of(&block, statement);
    addStmtToIRSB(block.out, statement);
    if (statement->tag == Ist_IMark) add_instruction(&block, in, at);
  }
  update_counter(&block);
  return block.out;
}
