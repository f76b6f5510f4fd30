import type { LanguageName } from "../files.ts";
import type { TestDialect } from "./dialect.ts";
import { go } from "./go.ts";
import { java } from "./java.ts";
import { javascript } from "./javascript.ts";
import { python } from "./python.ts";
import { ruby } from "./ruby.ts";
import { rust } from "./rust.ts";

export const DIALECTS: Record<LanguageName, TestDialect> = { javascript, python, go, rust, java, ruby };
