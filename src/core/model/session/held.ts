/** The values of `next.reason` for which a waiting session is held back: by another's merge, the brake, or a pause. */
export const HELD_REASONS = ["dependency", "brake", "halted"];
