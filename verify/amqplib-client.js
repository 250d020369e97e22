// A plant system that knows only the AsyncAPI file: it sends each inbound example, and prints the answers.
// Arguments: the file, the broker's URL, the plant.
import { randomUUID } from "node:crypto";
import { Parser, fromFile } from "@asyncapi/parser";
import amqp from "amqplib";

const [file, url, plant] = process.argv.slice(2);
const { document } = await fromFile(new Parser(), file).parse();
const address = (channel) => channel.address().replace("{plant}", plant);
const binding = (channel) => channel.bindings().get("amqp").value();

const examples = document.operations().filterByReceive().flatMap((operation) => {
  const [channel] = operation.channels().all();
  return operation.messages().all()[0].examples().all().map((example) => ({ channel, event: example.payload() }));
}).sort((one, other) => one.event.time.localeCompare(other.event.time));

const connection = await amqp.connect(url);
const session = await connection.createConfirmChannel();
let onReply;
for (const channel of document.channels().all().filter((each) => binding(each).is === "queue")) {
  await session.consume(address(channel), (message) => {
    session.ack(message);
    onReply(JSON.parse(message.content), message.properties);
  });
}

let planId;
for (const { channel, event } of examples) {
  if (event.data.plan_id) event.data.plan_id = planId;
  const correlationId = randomUUID();
  const answer = new Promise((resolve) => {
    onReply = (reply, properties) => properties.correlationId === correlationId && resolve(reply);
  });
  const properties = { contentType: document.defaultContentType(), persistent: true, correlationId };
  session.publish(binding(channel).exchange.name, address(channel), Buffer.from(JSON.stringify(event)), properties);
  await session.waitForConfirms();
  const reply = await answer;
  if (event.type.includes("snapshot")) planId = reply.data.plan_id;
  console.log(JSON.stringify({ event, reply }));
}
await connection.close();
