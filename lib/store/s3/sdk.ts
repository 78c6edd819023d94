// A bundler keeps all of a package that is imported on demand. Through this file it keeps only what is named.
export { DeleteObjectCommand, GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
