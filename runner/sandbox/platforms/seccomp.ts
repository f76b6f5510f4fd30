/**
 * A filter for the system calls that reach past namespaces: typing into the terminal of a person who has taken over,
 * and the kernel's key rings, which may hold the user's credentials.
 */

const ARCHITECTURES: Record<string, { id: number; ioctl: number; keyCalls: number[] }> = {
  x64: { id: 0xc000003e, ioctl: 16, keyCalls: [248, 249, 250] },
  arm64: { id: 0xc00000b7, ioctl: 29, keyCalls: [217, 218, 219] },
};

/** TIOCSTI and TIOCLINUX. */
const TYPING = [0x5412, 0x541c];
/** The calls of the x32 interface have other numbers, from here on. */
const FIRST_X32_CALL = 0x40000000;

/** Offsets in the kernel's `seccomp_data`. */
const FIELD = { call: 0, architecture: 4, secondArgument: 24 };
const OPERATION = { load: 0x20, ifEqual: 0x15, ifAtLeast: 0x35, answer: 0x06 };
const ALLOW = 0x7fff0000;
/** Fails with EPERM. */
const REFUSE = 0x00050001;

/** A test skips `ifTrue` or `ifFalse` instructions. */
type Instruction = [operation: number, ifTrue: number, ifFalse: number, value: number];

export const HAS_FILTER = process.arch in ARCHITECTURES;

export function systemCallFilter(): Buffer {
  const { id = 0, ioctl = 0, keyCalls = [] } = ARCHITECTURES[process.arch] ?? {};
  const load = (field: number): Instruction => [OPERATION.load, 0, 0, field];
  const answer = (value: number): Instruction => [OPERATION.answer, 0, 0, value];
  const refuseIf = (test: number, value: number): Instruction[] => [[test, 0, 1, value], answer(REFUSE)];
  const unless = (value: number, result: number): Instruction[] => [
    [OPERATION.ifEqual, 1, 0, value],
    answer(result),
  ];
  const program = [
    load(FIELD.architecture),
    ...unless(id, REFUSE),
    load(FIELD.call),
    ...refuseIf(OPERATION.ifAtLeast, FIRST_X32_CALL),
    ...keyCalls.flatMap((call) => refuseIf(OPERATION.ifEqual, call)),
    ...unless(ioctl, ALLOW),
    load(FIELD.secondArgument),
    ...TYPING.flatMap((request) => refuseIf(OPERATION.ifEqual, request)),
    answer(ALLOW),
  ];

  const bytes = Buffer.alloc(program.length * 8);
  for (const [index, [operation, ifTrue, ifFalse, value]] of program.entries()) {
    bytes.writeUInt16LE(operation, index * 8);
    bytes.set([ifTrue, ifFalse], index * 8 + 2);
    bytes.writeUInt32LE(value, index * 8 + 4);
  }
  return bytes;
}
