import { App, Stack } from 'aws-cdk-lib';
import { Outbox } from 'dynamodb-outbox/cdk';

const app = new App();
new Outbox(new Stack(app, app.node.getContext('stackName')), 'Outbox');
