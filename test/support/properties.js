import * as fc from "fast-check";

// A fixed seed keeps CI steady. `SEED=7 npm test` tries other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 1) });
