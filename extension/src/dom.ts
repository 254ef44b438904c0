type Tags = HTMLElementTagNameMap;

/** Strings among the children become text, never markup. */
export function create<Tag extends keyof Tags>(
  tag: Tag,
  properties: Partial<Omit<Tags[Tag], "innerHTML" | "outerHTML">> = {},
  ...children: (Node | string)[]
): Tags[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function dropDown(
  name: string,
  choices: string[],
  value: string,
  onChange: (value: string) => void,
): HTMLSelectElement {
  const select = create(
    "select",
    { ariaLabel: name, title: name },
    ...choices.map((choice) => new Option(choice)),
  );
  select.value = value;
  select.onchange = () => onChange(select.value);
  return select;
}

export function checkBox(
  label: string,
  checked: boolean,
  onChange: (checked: boolean) => void,
): HTMLElement {
  const input = create("input", { type: "checkbox", checked });
  input.onchange = () => onChange(input.checked);
  return create("label", {}, input, label);
}

export function slider(
  label: string,
  max: number,
  value: number,
  onInput: (value: number) => void,
): HTMLElement {
  const input = create("input", {
    type: "range",
    min: "0",
    max: String(max),
    value: String(value),
  });
  input.oninput = () => onInput(input.valueAsNumber);
  return create("label", {}, label, input);
}

export function button(label: string, title: string, onClick: () => void): HTMLButtonElement {
  return create("button", { type: "button", title, onclick: onClick }, label);
}

export function resetButton(onClick: () => void): HTMLButtonElement {
  return button("Reset", "Undo zooming, panning and turning", onClick);
}

export function row(...children: (Node | string)[]): HTMLElement {
  return create("div", { className: "axonlab-row" }, ...children);
}

export function notesRow(notes: string[]): HTMLElement {
  return create(
    "div",
    { className: "axonlab-row axonlab-notes" },
    ...notes.map((note) => create("span", {}, note)),
  );
}

export function problemOf({ message }: Error): HTMLElement {
  return create("div", { className: "axonlab-problem" }, `The viewer cannot draw: ${message}`);
}
