import { render } from "preact";
import { App } from "./app.tsx";
import { serverInfo } from "./server-info.ts";

document.title = serverInfo.title;
render(<App />, document.getElementById("app") ?? document.body);
