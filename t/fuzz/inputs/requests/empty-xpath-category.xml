<Request xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" ReturnPolicyIdList="false" CombinedDecision="false">
<Attributes Category="c"><Attribute AttributeId="a" IncludeInResult="true">
<AttributeValue DataType="urn:oasis:names:tc:xacml:3.0:data-type:xpathExpression" XPathCategory="">a</AttributeValue>
</Attribute></Attributes></Request>
