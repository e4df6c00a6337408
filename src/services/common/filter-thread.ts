/** The script of the thread that reads long filters. */
import { answerFromThread } from "../../base/thread.ts";
import { readFilterTexts } from "./filter-parameters.ts";

answerFromThread(readFilterTexts);
