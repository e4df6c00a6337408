import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { repository } from "../support/files.ts";

const INDEX = "docs/README.md";

const read = (path: string) => readFileSync(join(repository, path), "utf8");
const exists = (path: string) => existsSync(join(repository, path));
const filesIn = (folder: string) =>
  readdirSync(join(repository, folder), { recursive: true, encoding: "utf8" })
    .map((path) => join(folder, path))
    .filter((path) => statSync(join(repository, path)).isFile());

const manual = filesIn("docs").filter((path) => path.endsWith(".md"));
const withoutCodeBlocks = (page: string) => read(page).replace(/^ *```.*?^ *```/gms, "");

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string) {
  return [...withoutCodeBlocks(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

/** A page's relative links and pictures, as paths from the repository's root. */
function linksOf(page: string) {
  return [...withoutCodeBlocks(page).matchAll(/\]\((?!\w+:)([^)]+)\)/g)].map(([, target]) =>
    target.startsWith("#") ? page + target : join(dirname(page), target),
  );
}

function resolves(link: string) {
  const [path, anchor] = link.split("#");
  return exists(path) && (anchor === undefined || anchorsOf(path).includes(anchor));
}

function broken(files: string[], linksIn: (file: string) => string[]) {
  const links = files.flatMap((file) => linksIn(file).map((link) => ({ file, link })));
  expect(links).not.toEqual([]);
  return links.filter(({ link }) => !resolves(link)).map(({ file, link }) => `${file} -> ${link}`);
}

test("every relative link and anchor resolves", () => {
  expect(broken(["README.md", "CONTRIBUTING.md", ...manual], linksOf)).toEqual([]);
});

test("every page that the code names exists", () => {
  const code = ["src", "sql", "styles", "capabilities", "docker", "scripts"].flatMap(filesIn);
  expect(broken(code, (file) => read(file).match(/\bdocs\/[\w/-]+\.md(#[\w-]+)?/g) ?? [])).toEqual([]);
});

test("the index lists every page", () => {
  const listed = [INDEX, ...linksOf(INDEX)];
  expect(manual.filter((page) => !listed.includes(page))).toEqual([]);
});
