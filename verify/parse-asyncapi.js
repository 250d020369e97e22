// Prints what the official parser makes of an AsyncAPI file.
import { Parser, fromFile } from "@asyncapi/parser";

const { document, diagnostics } = await fromFile(new Parser(), process.argv[2]).parse();
const ERROR = 0, WARNING = 1;
console.log(JSON.stringify({
  faults: diagnostics.filter((each) => [ERROR, WARNING].includes(each.severity)).map((each) => `${each.path}: ${each.message}`),
  messages: document?.allMessages().map((message) => message.name()),
}));
