/** Prefix to namespace URI; the default namespace is under "". */
export type Namespaces = ReadonlyMap<string, string>;

/** A name with its prefix resolved. `namespace` is undefined where nothing declares the prefix. */
export interface QualifiedName {
  prefix: string;
  local: string;
  namespace: string | undefined;
}

/** Resolves a name that stands in text or an attribute, where the default namespace does not apply. */
export function qualify(name: string, namespaces?: Namespaces): QualifiedName {
  const colon = name.indexOf(":");
  if (colon < 0) return { prefix: "", local: name, namespace: undefined };
  const prefix = name.slice(0, colon);
  return { prefix, local: name.slice(colon + 1), namespace: namespaces?.get(prefix) };
}

export function writtenName({ prefix, local }: QualifiedName): string {
  return prefix ? `${prefix}:${local}` : local;
}

interface SourceLocation {
  source: string;
  offset: number;
}

export class XmlElement {
  /** The local name. */
  readonly name: string;
  readonly prefix: string;
  readonly namespace: string | undefined;
  readonly namespaces: Namespaces;
  /** Text and elements, in document order. */
  readonly content: readonly (XmlElement | string)[];
  readonly children: readonly XmlElement[];
  /** By local name in lower case. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly #location: SourceLocation;

  constructor(
    tag: string,
    namespaces: Namespaces,
    attributes: ReadonlyMap<string, string>,
    content: readonly (XmlElement | string)[],
    location: SourceLocation,
  ) {
    const { prefix, local } = qualify(tag);
    this.name = local;
    this.prefix = prefix;
    this.namespace = namespaces.get(prefix) || undefined;
    this.namespaces = namespaces;
    this.content = content;
    this.children = content.filter((item) => typeof item !== "string");
    this.attributes = attributes;
    this.#location = location;
  }

  get qualifiedName(): QualifiedName {
    return { prefix: this.prefix, local: this.name, namespace: this.namespace };
  }

  /** The element's own text, untrimmed. */
  get text(): string {
    return this.content.filter((item) => typeof item === "string").join("");
  }

  get line(): number {
    return this.#location.source.slice(0, this.#location.offset).split("\n").length;
  }

  /** By local name and without regard to case, since OWSLib writes `typenames`. */
  attribute(name: string): string | undefined {
    return this.attributes.get(name.toLowerCase());
  }

  child(...names: string[]): XmlElement | undefined {
    return this.children.find((child) => names.includes(child.name));
  }

  all(...names: string[]): XmlElement[] {
    return this.children.filter((child) => names.includes(child.name));
  }

  /** Whether the element is in one of the namespaces, or in none, as in fragments that people type. */
  isIn(...namespaces: string[]): boolean {
    return this.namespace === undefined || namespaces.includes(this.namespace);
  }
}
