import { errorMessage } from "../../src/retry/transient.ts";

export interface DoctorFinding {
  name: string;
  /** Only `fail` makes the command fail. */
  status: "ok" | "warn" | "fail";
  detail: string;
}

/** `check` says what it found, or throws what is wrong. */
export async function examine(
  name: string,
  check: () => string | Promise<string>,
  onError: DoctorFinding["status"] = "fail",
): Promise<DoctorFinding> {
  try {
    return { name, status: "ok", detail: await check() };
  } catch (error) {
    return { name, status: onError, detail: errorMessage(error) };
  }
}
