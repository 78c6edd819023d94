/**
 * A template in which each reference is written as `<LogicalId>` or `<LogicalId.Attribute>`, without the id's hash,
 * and each join is made. Tests can then read its JSON strings as JSON.
 */
export function readableTemplate(json) {
  const flatten = (value) => {
    if (Array.isArray(value)) return value.map(flatten);
    if (typeof value !== 'object' || value === null) return value;
    if (value.Ref) return `<${withoutHash(value.Ref)}>`;
    if (value['Fn::GetAtt']) return `<${withoutHash(value['Fn::GetAtt'][0])}.${value['Fn::GetAtt'][1]}>`;
    if (value['Fn::ImportValue'] || value['Fn::GetStackOutput']) return '<import>';
    if (value['Fn::Select']) return `<part of ${flatten(value['Fn::Select'][1]['Fn::Split'][1])}>`;
    if (value['Fn::Join']) return flatten(value['Fn::Join'][1]).join(value['Fn::Join'][0]);
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [withoutHash(key), flatten(inner)]));
  };
  const { Resources, Outputs = {} } = flatten(json);
  const ofType = (type) => Object.values(Resources).filter(({ Type }) => Type === `AWS::${type}`);
  const all = (type) => ofType(type).map(({ Properties }) => Properties);
  return {
    resources: Resources,
    outputs: Object.values(Outputs),
    all,
    props: (id) => Resources[id].Properties,
    variables: (id) => Resources[id].Properties.Environment?.Variables,
    widgets: () => JSON.parse(all('CloudWatch::Dashboard')[0].DashboardBody).widgets,
    /** The statements of the role with this id, or of the function with this id. */
    statements: (id) => {
      const role = Resources[id].Properties.Role?.replace('.Arn', '') ?? `<${id}>`;
      return [...all('IAM::Policy'), ...all('IAM::ManagedPolicy')]
        .filter(({ Roles }) => Roles?.includes(role))
        .flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
    },
  };
}

export const withoutHash = (id) => id.replace(/[0-9A-F]{8}$/, '');
