import { App, CfnOutput, Stack } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';

const app = new App();
const stack = new Stack(app, app.node.getContext('stackName'));
const [bus, topic] = [new EventBus(stack, 'Bus'), new Topic(stack, 'Topic')];
const outbox = new Outbox(stack, 'Outbox', {
  routes: [
    { types: ['paid.in', 'paid.out', 'viewed'], to: [Destination.eventBus(bus), Destination.topic(topic)] },
    { types: ['paid.audited'], to: Destination.defaultTopic() },
  ],
});
const outputs = { BusArn: bus.eventBusArn, TopicArn: topic.topicArn, Table: outbox.table.tableName };
for (const [name, value] of Object.entries(outputs)) new CfnOutput(stack, `Shared${name}`, { value });
