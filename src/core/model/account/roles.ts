/** Lowest first. Each role can do all that those before it can. */
export const ROLES = ["viewer", "member", "admin", "owner"] as const;

export type Role = (typeof ROLES)[number];

export function reaches(role: Role, needed: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

export function lowerOf(a: Role, b: Role): Role {
  return reaches(a, b) ? b : a;
}
