// Lays help out as plain text for cells and consoles, and as HTML for tooltips, whose width varies.

export interface Member {
  /** Such as "stepSize?: number". */
  title: string;
  comment: string;
}

/** Help is a list of these. */
export type Section =
  | { kind: "declaration" | "comment" | "example"; text: string }
  | { kind: "members"; heading: string; members: Member[] };

/** A notebook's output holds lines of this length in a window of ordinary size. */
const WIDTH = 88;
const INDENT = "  ";

/** Breaks a paragraph into lines. Those after the first start with `hanging`. */
function wrap(text: string, indent: string, hanging: string = indent): string {
  const lines: string[] = [];
  let line = indent;
  for (const word of text.trim().split(/\s+/)) {
    const isEmpty = line.trim() === "";
    if (isEmpty || line.length + 1 + word.length <= WIDTH) {
      line += isEmpty ? word : ` ${word}`;
    } else {
      lines.push(line);
      line = hanging + word;
    }
  }
  return [...lines, line].join("\n");
}

function indented(text: string, indent: string): string {
  return text.replace(/^(?=.)/gm, indent);
}

/** A comment's prose may be broken into lines afresh. Its lists, tables and code may not. */
function paragraphsOf(comment: string): { text: string; isProse: boolean }[] {
  if (comment === "") return [];
  if (comment.includes("```")) return [{ text: comment, isProse: false }];
  return comment
    .split(/\n\s*\n/)
    .map((text) => ({ text, isProse: !/^\s*([-*|]|\d+\.) /m.test(text) }));
}

function commentAsText(comment: string, indent: string): string {
  return paragraphsOf(comment)
    .map(({ text, isProse }) => (isProse ? wrap(text, indent) : indented(text, indent)))
    .join("\n\n");
}

function sectionAsText(section: Section): string {
  switch (section.kind) {
    case "declaration":
      return section.text.replace(/^( *)(.+)/gm, (_, indent: string, line: string) =>
        wrap(line, indent, indent + INDENT.repeat(2)),
      );
    case "comment":
      return commentAsText(section.text, "");
    case "example":
      return `Example:\n${indented(section.text, INDENT)}`;
    case "members": {
      const lines = section.members.flatMap(({ title, comment }) => [
        wrap(title, INDENT, INDENT.repeat(2)),
        commentAsText(comment, INDENT.repeat(3)),
      ]);
      return [`${section.heading}:`, ...lines].filter(Boolean).join("\n");
    }
  }
}

export function helpAsText(sections: readonly Section[]): string {
  return sections.map(sectionAsText).join("\n\n");
}

function escaped(text: string): string {
  return text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function codeAsHtml(text: string): string {
  return `<pre style="margin: 0 0 0.5em">${escaped(text)}</pre>`;
}

function commentAsHtml(comment: string): string {
  const prose = (text: string): string => escaped(text).replace(/`([^`]+)`/g, "<code>$1</code>");
  return paragraphsOf(comment)
    .map(({ text, isProse }) =>
      isProse ? `<p style="margin: 0 0 0.5em">${prose(text)}</p>` : codeAsHtml(text),
    )
    .join("");
}

function memberAsHtml({ title, comment }: Member): string {
  const body = `<div style="margin-left: 2em">${commentAsHtml(comment)}</div>`;
  return `<div><code>${escaped(title)}</code></div>${body}`;
}

function sectionAsHtml(section: Section): string {
  switch (section.kind) {
    case "declaration":
      return codeAsHtml(section.text);
    case "comment":
      return commentAsHtml(section.text);
    case "example":
      return `<div><b>Example</b></div>${codeAsHtml(section.text)}`;
    case "members":
      return `<div><b>${section.heading}</b></div>${section.members.map(memberAsHtml).join("")}`;
  }
}

export function helpAsHtml(sections: readonly Section[]): string {
  return sections.map(sectionAsHtml).join("");
}
