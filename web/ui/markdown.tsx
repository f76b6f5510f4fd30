import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { memo, type ReactNode } from "react";
import { stripControl } from "../../src/core/model/text/outside.ts";
import { each, isWebAddress, OutsideLink } from "./text.tsx";
import "./markdown.css";

/** Some texts take the parser quadratic time, so a longer one is shown as it was written. */
const MAX_PARSED_CHARS = 30_000;

function drawAll(tokens: Token[]): ReactNode {
  return each(tokens as MarkedToken[], draw);
}

/** An image is a link too, so that reading an issue fetches nothing. A link's words cannot hide its host. */
function drawLink({ href, raw, text }: Tokens.Link | Tokens.Image): ReactNode {
  if (!isWebAddress(href)) return raw;
  return (
    <>
      <OutsideLink href={href}>{text || href}</OutsideLink>
      {text !== href && <span className="muted"> ({new URL(href).host})</span>}
    </>
  );
}

function drawTable({ header, rows }: Tokens.Table): ReactNode {
  return (
    <table>
      <thead>
        <tr>
          {each(header, ({ tokens }) => (
            <th>{drawAll(tokens)}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {each(rows, (cells) => (
          <tr>
            {each(cells, ({ tokens }) => (
              <td>{drawAll(tokens)}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function draw(token: MarkedToken): ReactNode {
  switch (token.type) {
    case "paragraph":
      return <p>{drawAll(token.tokens)}</p>;
    case "heading":
      return <p className="markdown-heading">{drawAll(token.tokens)}</p>;
    case "blockquote":
      return <blockquote>{drawAll(token.tokens)}</blockquote>;
    case "list": {
      const items = each(token.items, ({ tokens }) => <li>{drawAll(tokens)}</li>);
      return token.ordered ? <ol start={Number(token.start)}>{items}</ol> : <ul>{items}</ul>;
    }
    case "table":
      return drawTable(token);
    case "code":
      return <pre>{token.text}</pre>;
    case "codespan":
      return <code>{token.text}</code>;
    case "strong":
      return <strong>{drawAll(token.tokens)}</strong>;
    case "em":
      return <em>{drawAll(token.tokens)}</em>;
    case "del":
      return <del>{drawAll(token.tokens)}</del>;
    case "link":
    case "image":
      return drawLink(token);
    case "checkbox":
      return token.checked ? "☑ " : "☐ ";
    case "hr":
      return <hr />;
    case "space":
      return null;
    case "escape":
      return token.text;
    case "text":
      return token.tokens ? drawAll(token.tokens) : token.text;
    default:
      return token.raw;
  }
}

function parsed(text: string): ReactNode {
  try {
    return text.length > MAX_PARSED_CHARS ? text : drawAll(Lexer.lex(text));
  } catch (error) {
    console.warn("A text is shown without its Markdown", error);
    return text;
  }
}

/** Outside Markdown. It becomes React elements and never HTML, so markup in it shows as text. */
export const Markdown = memo(function Markdown(props: { text: string; className?: string }): ReactNode {
  const { text, className = "" } = props;
  return <div className={`markdown ${className}`}>{parsed(stripControl(text))}</div>;
});
