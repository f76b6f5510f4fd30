export const MAX_RULE_LENGTH = 300;
