import { App } from 'aws-cdk-lib';
import { services } from './services.ts';

services(new App());
