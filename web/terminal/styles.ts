/**
 * xterm.js makes `<style>` elements as it opens, which the content security policy forbids. While `open` runs,
 * it gets elements that put their text in constructed style sheets instead. Returns what removes those sheets.
 */
export function withStyleSheets(open: () => void): () => void {
  const sheets: CSSStyleSheet[] = [];
  const create = document.createElement.bind(document);

  function createElement(name: string): HTMLElement {
    if (name !== "style") return create(name);
    const sheet = new CSSStyleSheet();
    sheets.push(sheet);
    document.adoptedStyleSheets = [...document.adoptedStyleSheets, sheet];
    const set = (css: string): void => sheet.replaceSync(css);
    return Object.defineProperty(create("template"), "textContent", { set });
  }

  // Its `documentOverride` option does not reach all of them.
  Object.defineProperty(document, "createElement", { value: createElement, configurable: true });
  try {
    open();
  } finally {
    Reflect.deleteProperty(document, "createElement");
  }
  return () => {
    document.adoptedStyleSheets = document.adoptedStyleSheets.filter((sheet) => !sheets.includes(sheet));
  };
}
