import { render } from "preact";
import { App } from "./app.tsx";
import { site } from "./site.ts";

document.title = site.title;
render(<App />, document.getElementById("app") ?? document.body);
