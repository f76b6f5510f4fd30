import type { TreeCursor } from "@vscode/tree-sitter-wasm";

/** A string is one token, however it is quoted. It begins with `"`, and no other token does. */
export const STRING_TYPE =
  /^(string|template_string|(interpreted_|raw_)?string_literal|bare_string|heredoc_body|regex)$/;
const QUOTED = /^[a-zA-Z#]{0,3}("""|'''|["'`])([\s\S]*)\1#*$/;

/** A node of a syntax tree that has no comments. Unlike the parser's own nodes, it needs no freeing. */
export class SyntaxNode {
  readonly type: string;
  /** Its role in its parent, such as `condition`. */
  readonly field: string | null;
  /** Keywords and punctuation have no name. */
  readonly isNamed: boolean;
  readonly start: number;
  end: number;
  readonly parent: SyntaxNode | null;
  readonly children: SyntaxNode[] = [];
  readonly #source: string;

  constructor(
    source: string,
    parent: SyntaxNode | null,
    kind: Pick<SyntaxNode, "type" | "isNamed">,
    cursor: TreeCursor,
  ) {
    this.#source = source;
    this.parent = parent;
    this.type = kind.type;
    this.isNamed = kind.isNamed;
    this.field = cursor.currentFieldName;
    this.start = cursor.startIndex;
    this.end = cursor.endIndex;
  }

  get text(): string {
    return this.#source.slice(this.start, this.end);
  }

  get named(): SyntaxNode[] {
    return this.children.filter(({ isNamed }) => isNamed);
  }

  /** The first child that has one of these roles. */
  child(...fields: string[]): SyntaxNode | undefined {
    return this.children.find(({ field }) => field !== null && fields.includes(field));
  }

  /** This node and all below it, in the order of the text. */
  descendants(found: SyntaxNode[] = []): SyntaxNode[] {
    found.push(this);
    for (const child of this.children) child.descendants(found);
    return found;
  }

  /** Its words and signs. They stay the same when a formatter changes the spacing, the quotes or the semicolons. */
  tokens(found: string[] = []): string[] {
    if (this.children.length > 0) for (const child of this.children) child.tokens(found);
    else if (this.isNamed && STRING_TYPE.test(this.type))
      found.push(`"${unquoted(this.text).replace(/\s+/g, " ")}`);
    // Python's grammar makes one token of `is not`.
    else if (!this.isNamed && this.type.includes(" ")) found.push(...this.type.split(" "));
    else if (this.end > this.start && this.type !== ";" && this.type !== "\n") found.push(this.text);
    return found;
  }
}

export function unquoted(text: string): string {
  return QUOTED.exec(text)?.[2]?.replace(/\\(["'])/g, "$1") ?? text;
}
